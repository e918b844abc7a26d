import { types } from 'node:util';
import type { Member } from '../sim/cluster/member';
import { outlastFaults } from '../sim/run/run-end';
import { describeIdle, describeWait } from '../sim/run/until';
import { formatDuration, listOf, plural, printable, show } from '../support/text';
import { describeDeaths } from './deaths';
import { isLoadPending, lastDueTime, runUntil } from './pending-work';
import { type NodeSubject, worldOf } from './subjects';
import { failed, nothingToCheck, passed, type Verdict } from './verdict';
import { isPlain } from '../sim/cluster/state';

// Instances of classes in states, which may keep their data where a comparison doesn't look.

/** The instances of classes that `value` is or holds, built-in containers aside. */
export function instancesIn(value: unknown): object[] {
  const found: object[] = [];
  const seen = new Set<object>();
  const add = (part: unknown): void => {
    if (typeof part === 'object' && part !== null && !ArrayBuffer.isView(part)) seen.add(part);
  };
  add(value);
  for (const part of seen) {
    if (Array.isArray(part) || types.isMap(part) || types.isSet(part)) part.forEach(add);
    else if (isPlain(part)) Object.values(part).forEach(add);
    else if (!types.isDate(part)) found.push(part);
  }
  return found;
}

/** Whether it shows nothing to compare, as when all its fields are private, so that any two are equal. */
export function isOpaque(instance: object): boolean {
  return (
    Object.prototype.toString.call(instance) === '[object Object]' &&
    Reflect.ownKeys(instance).length === 0 &&
    !(Symbol.iterator in instance)
  );
}

const DIFF_LINES_SHOWN = 30;

/** How states are compared, which is the test runner's business. */
export interface Comparison {
  readonly equals: (a: unknown, b: unknown) => boolean;
  /** The user has added equality testers, which may see what is private. */
  readonly isCustom: boolean;
  readonly diff: (a: unknown, b: unknown, nameOfA: string, nameOfB: string) => string | undefined;
}

/** The nodes by their states, the largest group first. */
function groupsOf(members: readonly Member[], { equals }: Comparison): Member[][] {
  const groups: Member[][] = [];
  for (const member of members) {
    const group = groups.find(([first]) => equals(first!.state.value, member.state.value));
    if (group) group.push(member);
    else groups.push([member]);
  }
  return groups.sort((a, b) => b.length - a.length);
}

function describeDifference(members: readonly Member[], comparison: Comparison): string {
  const groups = groupsOf(members, comparison);
  const names = groups.map((group) => listOf(group.map(({ name }) => name)));
  const [a, b] = groups.map(([first]) => first!.state.value);
  const diff = comparison.diff(a, b, names[0]!, names[1]!);
  const lines = diff?.split('\n') ?? [`  ${names[0]}: ${show(a, 300)}`, `  ${names[1]}: ${show(b, 300)}`];
  const hidden = lines.splice(DIFF_LINES_SHOWN).length;
  if (hidden > 0) lines.push(`  and ${plural(hidden, 'more line')}`);
  if (groups.length > 2) lines.push(`Different again: ${printable(names.slice(2, 8).join('; '))}`);
  return lines.join('\n');
}

/**
 * The states of the nodes that are up must become equal `within` ms after the faults end, and then stay
 * so for `stableFor` ms, and until all that was queued by then, and all load, has run.
 */
export async function checkConvergence(
  { cluster, members }: NodeSubject,
  comparison: Comparison,
  { within, stableFor }: { within: number; stableFor: number },
): Promise<Verdict> {
  const { kernel, injector, unchecked } = worldOf({ cluster });
  const start = kernel.now;
  const cutoff = cluster.deadline(within);
  const up = (): Member[] => members.filter(({ scope }) => scope);
  const areEqual = (): boolean =>
    !members.some(({ hasDied }) => hasDied) &&
    up().every(({ state }, i, all) => i === 0 || comparison.equals(all[0]!.state.value, state.value));
  const isPublished = (): boolean => up().some(({ state }) => state.value !== undefined);
  // Nodes that change in one instant take turns only because the simulator has one thread.
  const isInstantOver = (): boolean => {
    const next = kernel.queue.peek();
    return !next || next.time > kernel.now || next.priority === Infinity;
  };
  const haveMet = (): boolean => isInstantOver() && isPublished() && areEqual();
  const haveParted = (): boolean => isInstantOver() && !areEqual();
  const diverged = (text: string): Verdict =>
    failed('diverged', text + (describeDeaths(members) || `\n${describeDifference(up(), comparison)}`));

  await outlastFaults(injector);
  let lapse = '';
  for (;;) {
    const outcome = await kernel.waits.until(haveMet, cutoff);
    if (outcome !== 'met' && areEqual()) break;
    if (outcome !== 'met') {
      const waited = describeWait(cluster, start, within);
      return diverged(`The states didn't converge (${waited}).${lapse}${describeIdle(outcome)}`);
    }
    const metAt = kernel.now;
    do {
      const end = Math.max(kernel.now + stableFor, lastDueTime(kernel, cutoff() + stableFor));
      await runUntil(kernel, end, haveParted);
    } while (
      areEqual() &&
      kernel.now < cutoff() &&
      (isLoadPending(cluster) || kernel.now < cluster.faultsEndAt)
    );
    if (areEqual()) break;
    lapse = ` They were equal at ${formatDuration(metAt)}, but parted at ${formatDuration(kernel.now)}.`;
    if (kernel.now >= cutoff()) return diverged(`The states didn't stay equal.${lapse}`);
  }

  const nodes = up();
  if (nodes.length < 2) return nothingToCheck('Fewer than two nodes are up, so there is nothing to compare.');
  if (!isPublished())
    return nothingToCheck('No node has published a state, so there is nothing to compare. Set node.state.');
  const opaque = instancesIn(nodes[0]!.state.value).find(isOpaque);
  if (opaque && !comparison.isCustom) {
    unchecked.addIfAlways(
      'toConverge: opaque',
      `toConverge(): the state holds a ${printable(opaque.constructor.name)} with no public field, and any two of those count as equal. Publish its data.`,
    );
  }
  return passed(`The states of ${plural(nodes.length, 'node')} converged on ${show(nodes[0]!.state.value)}.`);
}
