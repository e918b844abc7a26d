import type { Member } from '../cluster/member';
import { describeIdle, describeWait } from '../simulation/until';
import type { Warnings } from '../simulation/warnings';
import { Attachment } from '../support/attachment';
import { formatDuration, listOf, printable, show } from '../support/text';
import { type Moment, recallStates, type Standing, standingOf, type StateGoal } from './past-states';
import type { NodeSubject } from './subjects';
import type { Verdict } from './verdict';

const NODES_SHOWN = 8;

/** For each node, the counts of events at which a matcher waited for it to get to a state, and it did. */
const arrivals = new Attachment<Member, readonly number[]>();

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
  /** The nodes that have been in the state at some time. */
  readonly visitors = new Set<Member>();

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
    for (const member of inside) this.visitors.add(member);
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
    if (members.length === 0) {
      const message = (): string => 'The simulation has no nodes, so there is no state to check.';
      return { pass: false, isEmpty: true, message };
    }
    for (const { state } of members) state.noteRead(kernel.trace);
    const states = describeStates(members);
    const all = this.subject.isSingle ? namesOf(members) : 'The nodes';
    const text =
      outcome === 'met'
        ? `${this.takesAny ? namesOf(inside ?? []) : all} reached ${description} at ${formatDuration(kernel.now)}.`
        : `${all} never reached ${description} (${describeWait(cluster, start, within)}).${describeIdle(outcome)}`;
    return { pass: outcome === 'met', message: () => `${text}\nState:\n${states}` };
  }

  /** For a state that wasn't reached: warns if it couldn't have been. */
  warnIfUnreachable(matcher: string, warnings: Warnings, finalChecks: (() => void)[]): void {
    const { cluster, members } = this.subject;
    // A node may yet publish after the matcher's time is up.
    finalChecks.push(() => {
      const silent = members.filter(({ state }) => !state.wasPublished);
      // `sim` may well hold a node that has no state to show, such as a database.
      const isWholeSim = members === cluster.servers;
      if (silent.length > 0 && (!isWholeSim || silent.length === members.length)) {
        warnings.addIfAlways(
          `${matcher}: no state`,
          `${matcher}(): ${namesOf(silent)} never published a state, so there was nothing to check. Set node.state.`,
        );
      }
    });
    const states = members.map(({ state }) => state.value).filter((state) => state !== undefined);
    const misfits = states.map((state) => this.goal.misfit?.(state));
    if (misfits[0] !== undefined && misfits.every(Boolean) && this.visitors.size === 0)
      warnings.addIfAlways(`${matcher}: wrong shape`, `${matcher}(): ${misfits[0]}`);
  }
}

/**
 * Passes as soon as every node of the subject that is up is in the state, all at once. What came before the
 * call doesn't count. `isHopedFor` is false where the test passes if the state isn't reached.
 */
export async function checkReaches(
  subject: NodeSubject,
  warnings: Warnings,
  finalChecks: (() => void)[],
  goal: StateGoal,
  { within, isHopedFor }: { within: number; isHopedFor: boolean },
): Promise<Verdict> {
  const watch = new StateWatch(subject, goal, false);
  const verdict = await watch.wait(within);
  if (verdict.pass) {
    const { count } = subject.cluster.kernel.trace;
    for (const member of subject.members) arrivals.set(member, [...(arrivals.get(member) ?? []), count]);
  } else if (!isHopedFor) watch.warnIfUnreachable('.not.toReachStateEventually', warnings, finalChecks);
  return verdict;
}

/** A test that waited for the very state that it now rules out can only mean "not again". */
function wasWaitedFor(members: readonly Member[], past: readonly Moment[]): boolean {
  return members.some((member) =>
    arrivals
      .get(member)
      ?.some(
        (arrival) => past.findLast(({ count }) => count <= arrival)?.standings.get(member.name) === 'in',
      ),
  );
}

/**
 * Passes if the subject hasn't been in the state, and doesn't get there. `watched` is the run so far, if the
 * goal was known from its start.
 */
export async function checkNeverReaches(
  subject: NodeSubject,
  warnings: Warnings,
  finalChecks: (() => void)[],
  goal: StateGoal,
  { within, since, watched }: { within: number; since?: number; watched?: readonly Moment[] },
): Promise<Verdict> {
  const { cluster, members } = subject;
  const { kernel } = cluster;
  const watch = new StateWatch(subject, goal, true);
  const all = watched ?? recallStates(kernel, members, goal);
  const from = since ?? (wasWaitedFor(members, all) ? Infinity : 0);
  // The last moment before `from` lasts into it. Those at `from` itself may be what the test has just undone.
  const first = from === 0 ? 0 : all.findLastIndex(({ time }) => time <= from);
  const past = from >= kernel.now && from > 0 ? [] : all.slice(Math.max(0, first));
  const visits = past.filter(({ standings }) => watch.reachedBy(({ name }) => standings.get(name)));
  // A test that has looked at the state since may know of the visit, and mean "from now on".
  const readAt = watched || since !== undefined ? -1 : Math.max(...members.map(({ state }) => state.readAt));
  const unseen = visits.find(({ count }) => count > readAt);
  const describe = ({ time, standings }: Moment): string =>
    `${namesOf(members.filter(({ name }) => standings.get(name) === 'in'))} reached ${goal.description} at ${formatDuration(time)}, before the matcher was applied.`;
  if (unseen) {
    // It takes a step all the same, so that a missing `await` is caught.
    await kernel.waits.until(
      () => true,
      () => Infinity,
    );
    const text = `${describe(unseen)} To leave out the start of the run, give { since }.`;
    return { pass: false, message: () => text };
  }

  const reached = await watch.wait(within);
  if (reached.pass || reached.isEmpty) return { ...reached, pass: false };
  watch.warnIfUnreachable('toNeverReachState', warnings, finalChecks);
  if (visits[0]) {
    warnings.add(
      'toNeverReachState: earlier',
      `toNeverReachState(): ${describe(visits[0])} The test has looked at the state since, so that wasn't counted. ` +
        'Say what you mean: { since: 0 } for the whole run, or { since: sim.clock.now() } for what follows.',
    );
  } else if (watch.visitors.size > 0) {
    warnings.add(
      'toNeverReachState: some nodes',
      `toNeverReachState(): ${namesOf(watch.visitors)} reached ${goal.description}. That passes only because ` +
        'the nodes were never all there at once. With strict: true, any one node fails it.',
    );
  }
  return { ...reached, pass: true };
}
