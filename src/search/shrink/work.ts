// Budgets count work, never time, so that a seed shrinks alike on every machine.

import type { Outcome } from '../types';

/** Roughly what each costs, in events between plain nodes. One of those takes a few microseconds. */
const COST = { eventWithSockets: 20, module: 50, bootOfStore: 10_000 };

/** How much a run did. It is the same each time that its case is run. */
export function workOf({ world: { kernel, cluster } }: Outcome): number {
  const stores = cluster.servers.filter(({ protocol }) => protocol !== undefined);
  return (
    kernel.trace.count * (cluster.usesTcp ? COST.eventWithSockets : 1) +
    kernel.modulesRun * COST.module +
    stores.reduce((sum, { bootCount }) => sum + bootCount, 0) * COST.bootOfStore
  );
}
