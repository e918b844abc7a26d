import { checkName, checkSynchronous, refuse } from '../../../support/validate';
import type { Computed, EventFunction, Replica } from '../context';
import { EventDispatcher } from '../event-dispatcher';

/** Checks a fixed value now, and a computed one each time. One that comes to no value is `undefined`. */
export function computed<Given, Value>(
  what: string,
  given: Computed<Given>,
  check: (what: string, value: unknown) => Value,
): EventFunction<Value | undefined> {
  if (typeof given !== 'function') {
    const value = check(what, given);
    return () => value;
  }
  const compute = given as EventFunction<Given>;
  return (event, context) => {
    const value: unknown = checkSynchronous(what, compute(event, context));
    return value === undefined || value === null ? undefined : check(what, value);
  };
}

export function labelOf(where: string, label: Computed<string>): EventFunction<string | undefined> {
  return computed(`The label for ${where}`, label, (what, value) =>
    checkName(what, typeof value === 'number' ? String(value) : value),
  );
}

/** Takes one name or a list. A list that is computed may be empty, or have gaps. */
export function namesOf(what: string, given: unknown, isComputed = false): string[] {
  const names = [given]
    .flat(2)
    .filter((each) => !isComputed || (each !== undefined && each !== null))
    .map((each) => (each as { name?: unknown } | null | undefined)?.name ?? each);
  const isValid = names.every((name) => typeof name === 'string' && name !== '');
  if (!isValid || (names.length === 0 && !isComputed)) refuse(what, 'a name, or a list of names', given);
  return names as string[];
}

/** Names that are computed, and are none where the function has no value. */
export function computedNames(what: string, given: unknown): EventFunction<string[]> {
  const names = computed(what, given, (_, value) => namesOf(what, value, true));
  return (event, context) => names(event, context) ?? [];
}

/** A fixed name that the run never declares is refused when the run ends. */
export function replicasOf(
  where: string,
  given: Computed<Replica | readonly Replica[] | undefined>,
): EventFunction<readonly string[]> {
  const what = `The node for ${where}`;
  if (typeof given === 'function') return computedNames(what, given);
  const names = namesOf(what, given);
  return (_, context) => {
    EventDispatcher.behind(context).injector.mention(names, where);
    return names;
  };
}
