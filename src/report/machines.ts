// Property machines as plain data, for `toJSON`, recordings and the page, and as text for reports.

import type { Cluster } from '../sim/cluster/cluster';
import { listOf, plural, printable } from '../support/text';
import { World } from '../sim/run/world';

/** The label of the state that fails a run. */
export const FAIL_STATE = 'failState';

const MACHINES_SHOWN = 3;
const STATES_SHOWN = 12;
const STEPS_SHOWN = 8;

/** The states and edges of a property machine. Conditions are code, and are left out. */
export interface MachineJson {
  /** How a report names the machine. */
  readonly title: string;
  /** `startState` comes first. `edges` are the labels of a state's targets, in the order they are tried. */
  readonly states: readonly {
    readonly label: string;
    readonly isSuccess: boolean;
    readonly edges: readonly string[];
  }[];
}

/** A property machine, with the path that one run took through it. */
export interface MonitorJson extends MachineJson {
  /** The label of the state that it is in. */
  readonly state: string;
  /** Its last 10,000 steps. `seq` is that of the event behind a step; none if the test moved it. */
  readonly path: readonly {
    readonly from: string;
    readonly to: string;
    readonly time: number;
    readonly seq?: number;
  }[];
}

/** `undefined` for a run that has none. */
export function machinesOf(cluster: Cluster): MonitorJson[] | undefined {
  const machines = World.of(cluster.kernel)?.machines ?? [];
  return machines.length === 0 ? undefined : machines.map((machine) => machine.toJSON() as MonitorJson);
}

function describeMachine({ title, states, state, path }: MonitorJson): string[] {
  const visited = [path[0]?.from ?? state, ...path.map(({ to }) => to)];
  const taken = visited.length > STEPS_SHOWN ? ['…', ...visited.slice(-STEPS_SHOWN)] : visited;
  const lines = states.slice(0, STATES_SHOWN).map(({ label, isSuccess, edges }) => {
    const targets = edges.length > 0 ? `, leads to ${listOf([...new Set(edges)])}` : '';
    return `  ${label === state ? '▸' : ' '} ${label}${isSuccess ? ' (success)' : ''}${targets}`;
  });
  if (states.length > STATES_SHOWN) lines.push(`    … ${plural(states.length - STATES_SHOWN, 'more state')}`);
  return [`${title}: ${taken.join(' → ')}`, ...lines].map(printable);
}

/** For a report: the path of each machine, and its states with a mark at the last. */
export function describeMachines(cluster: Cluster): string[] {
  return (machinesOf(cluster) ?? []).slice(0, MACHINES_SHOWN).flatMap(describeMachine);
}
