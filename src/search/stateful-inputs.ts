// Some of fast-check's values, such as commands and `fc.gen`, note how they were used, and shrink by that. So
// the first run of such a value gets the value itself, as under plain fast-check, and later runs get clones.

import fc from 'fast-check';
import { snapshotOf } from '../support/copy';

const unused = new WeakSet<object>();
const MOST_LEVELS = 4;

/** Notes a value that an arbitrary has just made, and returns it. */
export function asUnused(value: unknown): unknown {
  if (fc.hasCloneMethod(value)) unused.add(value);
  return value;
}

/** What one run's body gets of a case's input. */
export function inputForRun(input: unknown): unknown {
  if (!fc.hasCloneMethod(input)) return snapshotOf(input);
  return unused.delete(input) ? input : input[fc.cloneMethod]();
}

/** A used input in fast-check's own words, if it is stateful: the commands that ran, the values that were drawn. */
export function describeIfStateful(used: unknown): string | undefined {
  return fc.hasCloneMethod(used) ? fc.stringify(used) : undefined;
}

function commandsIn(value: unknown, levels = MOST_LEVELS): { hasRan: unknown }[] {
  if (typeof value !== 'object' || value === null) return [];
  if ('hasRan' in value) return [value];
  return levels === 0 ? [] : Object.values(value).flatMap((part) => commandsIn(part, levels - 1));
}

/** Which of the `fc.commands` in an input have run, as a 1 or a 0 for each. */
export function commandsRanIn(input: unknown): string {
  const commands = fc.hasCloneMethod(input) ? commandsIn(input) : [];
  return commands.map(({ hasRan }) => (hasRan ? '1' : '0')).join('');
}

/** Makes an input that no run has used shrink as it did after its run. */
export function markCommandsRan(input: unknown, ran = ''): void {
  if (ran !== '') commandsIn(input).forEach((command, index) => (command.hasRan = ran[index] === '1'));
}
