// The lines of configuration that make a server a replica or a Sentinel.

import { refuse } from '../../support/validate';
import type { Settings } from '../guest/options';
import type { StoreNode } from '../guest/store-node';

/** The words of one line of a configuration file. */
export type Directive = readonly (string | number | boolean)[];

/** A started server, as those that follow it need it. */
export interface Primary {
  readonly store: StoreNode;
  readonly password: string;
  readonly replicas: StoreNode[];
}

/** The settings of a Sentinel that are about its primary, and so follow that one's name. */
const OF_PRIMARY =
  /^(down-after-milliseconds|failover-timeout|parallel-syncs|master-reboot-down-after-period|auth-(pass|user))$/;

/** By its address: a Sentinel takes a replica that follows a name for one that is set up wrongly. */
export function replicaDirectives({ store, password }: Primary): Directive[] {
  return [['replicaof', store.ip, store.recipe.port], ...(password ? [['masterauth', password]] : [])];
}

export function sentinelDirectives(primary: Primary, quorum: number, settings: Settings): Directive[] {
  if (!Number.isSafeInteger(quorum) || quorum < 1) refuse('quorum', 'a whole number from 1 up', quorum);
  const { store, password, replicas } = primary;
  const { name } = store.node;
  return [
    ['sentinel', 'monitor', name, store.ip, store.recipe.port, quorum],
    // It asks the primary for its replicas only every ten seconds.
    ...replicas.map(({ ip, recipe }) => ['sentinel', 'known-replica', name, ip, recipe.port]),
    ...Object.entries({ ...(password && { 'auth-pass': password }), ...settings }).map(([setting, value]) =>
      OF_PRIMARY.test(setting) ? ['sentinel', setting, name, value] : [setting, value],
    ),
  ];
}
