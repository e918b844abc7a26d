import type { Member } from '../cluster/member';
import { formatDuration, printable, show } from '../kernel/text';
import { describeIdle, describeWait } from '../simulation/until';
import type { NodeSubject } from './subjects';
import type { Verdict } from './verdict';

const NODES_SHOWN = 8;

/** The state that a matcher looks for. */
export interface StateGoal {
  readonly description: string;
  readonly matches: (state: unknown, member: Member) => boolean;
}

export function describeStates(members: readonly Member[]): string {
  const lines = members
    .slice(0, NODES_SHOWN)
    .map(({ name, scope, state }) => `  ${printable(name)}: ${scope ? show(state.value) : 'down'}`);
  if (members.length > NODES_SHOWN) lines.push(`  and ${members.length - NODES_SHOWN} more`);
  return lines.join('\n');
}

/** Passes as soon as every node of the subject that is up is in the state, all at once. */
export async function checkReaches(subject: NodeSubject, goal: StateGoal, within: number): Promise<Verdict> {
  const { world, members, isSingle } = subject;
  const { kernel, cluster } = world;
  const start = kernel.now;
  let isReached = false;
  let lookError: { error: unknown } | undefined;
  const look = (): boolean => {
    if (lookError) throw lookError.error;
    return (isReached ||=
      members.some(({ scope }) => scope) &&
      members.every((member) => !member.scope || goal.matches(member.state.value, member)));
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
    return {
      pass: false,
      isEmpty: true,
      message: () => 'The simulation has no nodes, so there is no state to check.',
    };
  }
  const who = isSingle ? printable(members[0]!.name) : 'The nodes';
  const states = describeStates(members);
  const text =
    outcome === 'met'
      ? `${who} reached ${goal.description} at ${formatDuration(kernel.now)}.`
      : `${who} never reached ${goal.description} (${describeWait(world, start, within)}).${describeIdle(outcome)}`;
  return { pass: outcome === 'met', message: () => `${text}\nState:\n${states}` };
}
