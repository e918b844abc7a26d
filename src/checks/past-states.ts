// When nodes were in a state before the matcher that looks for it was applied.

import type { Cluster } from '../sim/cluster/cluster';
import type { Member } from '../sim/cluster/member';
import { trustedPartOf } from '../sim/cluster/state';
import type { Kernel } from '../sim/kernel/kernel';

/** The state that a matcher looks for. */
export interface StateGoal {
  /** What the matcher was given. */
  readonly expected: unknown;
  readonly description: string;
  readonly matches: (state: unknown) => boolean;
  /** Why no state of this shape can match, if that is so. */
  readonly misfit?: (state: unknown) => string | undefined;
}

/** Where a node stands: in the goal's state, out of it, or down and so left out. */
export type Standing = 'in' | 'out' | 'down';

/** A time at which the standing of some node changed. */
export interface Moment {
  readonly time: number;
  /** A node that is missing wasn't declared yet. */
  readonly standings: ReadonlyMap<string, Standing>;
}

export function standingOf({ scope, state, hasDied }: Member, matches: StateGoal['matches']): Standing {
  if (!scope) return hasDied ? 'out' : 'down';
  return matches(state.value) ? 'in' : 'out';
}

/** A predicate is written for its subject's present states, and may throw on another's or an early one. */
function isSurelyIn(goal: StateGoal, read: () => unknown): boolean {
  try {
    return goal.matches(read());
  } catch {
    return false;
  }
}

/** Tries the goal on every node's own state from now on. What it returns stops that, and gives the moments. */
export function watchStates(cluster: Cluster, goal: StateGoal): () => Moment[] {
  const { kernel } = cluster;
  const moments: Moment[] = [];
  const matches = (state: unknown): boolean => isSurelyIn(goal, () => state);
  const look = (): void => {
    const last = moments.at(-1)?.standings;
    let standings: Map<string, Standing> | undefined;
    for (const member of cluster.members) {
      const standing = standingOf(member, matches);
      if (standing !== last?.get(member.name)) (standings ??= new Map(last)).set(member.name, standing);
    }
    if (standings) moments.push({ time: kernel.now, standings });
  };
  const stopObserving = kernel.observe(look);
  cluster.stateListeners.add(look);
  return () => {
    stopObserving();
    cluster.stateListeners.delete(look);
    return moments;
  };
}

/** For a goal that wasn't known while the run went on: the moments that the trace's copies of states show. */
export function recallStates(kernel: Kernel, members: readonly Member[], goal: StateGoal): Moment[] {
  const names = new Set(members.map(({ name }) => name));
  const moments: Moment[] = [];
  for (const { kind, node, payload, time } of kernel.trace.events()) {
    if (node === undefined || !names.has(node)) continue;
    let standing: Standing;
    if (kind === 'state') standing = isSurelyIn(goal, () => trustedPartOf(payload)) ? 'in' : 'out';
    else if (kind === 'crash') standing = 'down';
    else if (kind === 'restart') standing = 'out';
    else continue;
    const last = moments.at(-1)?.standings;
    if (standing !== last?.get(node)) moments.push({ time, standings: new Map(last).set(node, standing) });
  }
  return moments;
}
