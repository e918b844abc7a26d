import { checkName, checkSynchronous, refuse } from '../../support/validate';
import type { Computed, EventFunction, Replica } from '../context';
import { EventDispatcher } from '../event-dispatcher';

/** Checks a fixed value now, and a computed one each time. */
export function computed<Given, Value>(
  what: string,
  given: Computed<Given>,
  check: (what: string, value: unknown) => Value,
): EventFunction<Value> {
  if (typeof given !== 'function') {
    const value = check(what, given);
    return () => value;
  }
  const compute = given as EventFunction<Given>;
  return (event, context) => check(what, checkSynchronous(what, compute(event, context)));
}

export function labelOf(where: string, label: Computed<string>): EventFunction<string> {
  return computed(`The label for ${where}`, label, (what, value) =>
    checkName(what, typeof value === 'number' ? String(value) : value),
  );
}

/** Takes one name or a list. What is computed may be `undefined`, which names nothing. */
export function namesOf(what: string, given: unknown, isComputed = false): string[] {
  if (isComputed && given === undefined) return [];
  const names = [given].flat(2).map((each) => (each as { name?: unknown } | null | undefined)?.name ?? each);
  const isValid = names.every((name) => typeof name === 'string' && name !== '');
  if (!isValid || (names.length === 0 && !isComputed)) refuse(what, 'a name, or a list of names', given);
  return names as string[];
}

/** A fixed name that the run never declares is refused when the run ends. */
export function replicasOf(
  where: string,
  given: Computed<Replica | readonly Replica[] | undefined>,
): EventFunction<readonly string[]> {
  const what = `The node for ${where}`;
  if (typeof given === 'function') return computed(what, given, (_, value) => namesOf(what, value, true));
  const names = namesOf(what, given);
  return (_, context) => {
    EventDispatcher.behind(context).injector.mention(names, where);
    return names;
  };
}
