import type { Member } from '../sim/cluster/member';
import { describeIdle, describeWait } from '../sim/run/until';
import { formatDuration, listOf, printable, show } from '../support/text';
import { describeDeaths } from './deaths';
import { type Moment, recallStates, type Standing, standingOf, type StateGoal } from './past-states';
import { type NodeSubject, worldOf } from './subjects';
import { nothingToCheck, type Verdict } from './verdict';

const NODES_SHOWN = 8;

function describeStates(members: readonly Member[]): string {
  const lines = members
    .slice(0, NODES_SHOWN)
    .map(({ name, scope, state }) => `  ${printable(name)}: ${scope ? show(state.value) : 'down'}`);
  if (members.length > NODES_SHOWN) lines.push(`  and ${members.length - NODES_SHOWN} more`);
  return lines.join('\n');
}

function namesOf(members: Iterable<Member>): string {
  return listOf([...members].map(({ name }) => name));
}

/** One matcher's look for a state. Either any node of the subject will do, or all that are up must be in it. */
class StateWatch {
  constructor(
    readonly subject: NodeSubject,
    readonly goal: StateGoal,
    readonly takesAny: boolean,
  ) {}

  /** The nodes that are in the state, if that means that the subject is. */
  reachedBy(standing: (member: Member) => Standing | undefined): Member[] | undefined {
    const inside: Member[] = [];
    let isAnyOut = false;
    for (const member of this.subject.members) {
      const stands = standing(member) ?? 'out';
      if (stands === 'in') inside.push(member);
      isAnyOut ||= stands === 'out';
    }
    return inside.length > 0 && (this.takesAny || !isAnyOut) ? inside : undefined;
  }

  /** Passes as soon as the subject is in the state. */
  async wait(within: number): Promise<Verdict> {
    const { cluster, members } = this.subject;
    const { kernel } = cluster;
    const { description, matches } = this.goal;
    const start = kernel.now;
    let inside: Member[] | undefined;
    let lookError: { error: unknown } | undefined;
    const look = (): boolean => {
      if (lookError) throw lookError.error;
      inside ??= this.reachedBy((member) => standingOf(member, matches));
      return inside !== undefined;
    };
    // A state may last for only part of an event. An error here is the test's, not the node's.
    const lookAtOnce = (): void => {
      try {
        look();
      } catch (error) {
        lookError = { error };
      }
    };
    lookAtOnce();
    cluster.stateListeners.add(lookAtOnce);
    const outcome = await kernel.waits.until(look, cluster.deadline(within)).finally(() => {
      cluster.stateListeners.delete(lookAtOnce);
    });
    if (members.length === 0)
      return nothingToCheck('The simulation has no nodes, so there is no state to check.');
    const states = describeStates(members) + describeDeaths(members);
    const all = this.subject.isSingle ? namesOf(members) : 'The nodes';
    const text =
      outcome === 'met'
        ? `${this.takesAny ? namesOf(inside ?? []) : all} reached ${description} at ${formatDuration(kernel.now)}.`
        : `${all} never reached ${description} (${describeWait(cluster, start, within)}).${describeIdle(outcome)}`;
    return { pass: outcome === 'met', message: () => `${text}\nState:\n${states}` };
  }

  /** For a state that wasn't reached: notes if it couldn't have been. */
  noteIfUnreachable(matcher: string): void {
    const { cluster, members } = this.subject;
    const { unchecked, finalChecks } = worldOf(this.subject);
    // A node may yet publish after the matcher's time is up.
    finalChecks.push(() => {
      const silent = members.filter(({ state }) => !state.wasPublished);
      // `sim` may well hold a node that has no state to show, such as a database.
      const isWholeSim = members === cluster.servers;
      if (silent.length > 0 && (!isWholeSim || silent.length === members.length)) {
        unchecked.addIfAlways(
          `${matcher}: no state`,
          `${matcher}(): ${namesOf(silent)} never published a state, so there was nothing to check. Set node.state.`,
        );
      }
    });
    const states = members.map(({ state }) => state.value).filter((state) => state !== undefined);
    const misfits = states.map((state) => this.goal.misfit?.(state));
    if (misfits[0] !== undefined && misfits.every(Boolean))
      unchecked.addIfAlways(`${matcher}: wrong shape`, `${matcher}(): ${misfits[0]}`);
  }
}

/**
 * Passes as soon as every node of the subject that is up is in the state, all at once. What came before the
 * call doesn't count. `isHopedFor` is false where the test passes if the state isn't reached.
 */
export async function checkReaches(
  subject: NodeSubject,
  goal: StateGoal,
  { within, isHopedFor }: { within: number; isHopedFor: boolean },
): Promise<Verdict> {
  const watch = new StateWatch(subject, goal, false);
  const verdict = await watch.wait(within);
  if (!verdict.pass && !isHopedFor) watch.noteIfUnreachable('.not.toReachStateEventually');
  return verdict;
}

/**
 * Passes if no node of the subject has been in the state, and none gets there. `watched` is the run so far, if the
 * goal was known from its start.
 */
export async function checkNeverReaches(
  subject: NodeSubject,
  goal: StateGoal,
  { within, since = 0, watched }: { within: number; since?: number; watched?: readonly Moment[] },
): Promise<Verdict> {
  const { cluster, members } = subject;
  const { kernel } = cluster;
  const watch = new StateWatch(subject, goal, true);
  const all = watched ?? recallStates(kernel, members, goal);
  // The last moment before `since` lasts into it. Those at `since` itself may be what the test has just undone.
  const first = since === 0 ? 0 : all.findLastIndex(({ time }) => time <= since);
  const past = since >= kernel.now && since > 0 ? [] : all.slice(Math.max(0, first));
  for (const { time, standings } of past) {
    const inside = watch.reachedBy(({ name }) => standings.get(name));
    if (!inside) continue;
    // It takes a step all the same, so that a missing `await` is caught.
    await kernel.waits.until(() => true, Infinity);
    const text =
      `${namesOf(inside)} reached ${goal.description} at ${formatDuration(time)}, before the matcher was applied. ` +
      'To leave out the start of the run, give { since }.';
    return { pass: false, message: () => text };
  }

  const reached = await watch.wait(within);
  if (reached.pass || reached.isEmpty) return { ...reached, pass: false };
  watch.noteIfUnreachable('toNeverReachState');
  return { ...reached, pass: true };
}
