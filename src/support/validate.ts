import { types } from 'node:util';
import { UsageError } from './errors';
import { closestTo, editDistance, listOf, show } from './text';

/** Virtual milliseconds: a fixed amount, or `[min, max]` to draw from. */
export type Range = number | readonly [min: number, max: number];

export function refuse(what: string, expected: string, value: unknown): never {
  throw new UsageError(`${what} must be ${expected}, but it is ${show(value)}.`);
}

/** Refuses a name that isn't one of `known`, and suggests the nearest. */
export function refuseUnknown(what: string, name: unknown, known: readonly string[], where = ''): never {
  const nearest = typeof name === 'string' ? nearestTo(name, known) : undefined;
  const hint = nearest === undefined ? '' : ` Did you mean ${show(nearest)}?`;
  const choices = known.length > 0 ? `Known: ${listOf(known, 20)}.` : 'There is none to choose from.';
  throw new UsageError(`Unknown ${what} ${show(name)}${where && ` in ${where}`}.${hint} ${choices}`);
}

export function checkOptions(where: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    refuse(`The options of ${where}`, `an object such as { ${known[0] ?? ''}: … }`, options);
  }
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) refuseUnknown('option', key, known, where);
  }
}

export function checkDuration(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
  return refuse(what, 'a finite number of milliseconds, 0 or more', value);
}

export function checkRange(what: string, value: unknown): Range {
  if (!Array.isArray(value)) return checkDuration(what, value);
  const [min, max] = value.map((end) => checkDuration(`Each end of ${what}`, end));
  if (value.length === 2 && min !== undefined && max !== undefined && min <= max) return [min, max];
  return refuse(what, 'a number or [min, max] with min ≤ max', value);
}

export function checkProbability(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= 1) return value;
  const looksLikePercent = typeof value === 'number' && value > 1 && value <= 100;
  const hint = looksLikePercent ? ` (for ${value}%, write ${value / 100})` : '';
  return refuse(what, `a number from 0 to 1${hint}`, value);
}

export function checkCount(what: string, value: unknown, least = 0): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  return refuse(what, `a whole number, ${least} or more`, value);
}

export function checkNumber(what: string, value: unknown): number {
  return typeof value === 'number' && Number.isFinite(value) ? value : refuse(what, 'a finite number', value);
}

export function checkDate(what: string, value: unknown): void {
  const ms = types.isDate(value) ? value.getTime() : value;
  if (typeof ms !== 'number' || Number.isNaN(new Date(ms).getTime()))
    refuse(what, 'a valid Date or epoch milliseconds', value);
}

export function checkBoolean(what: string, value: unknown): boolean {
  return typeof value === 'boolean' ? value : refuse(what, 'true or false', value);
}

export function checkName(what: string, value: unknown): string {
  return typeof value === 'string' && value !== '' ? value : refuse(what, 'a non-empty string', value);
}

/** For a function whose result nobody iterates: a generator's code would never run. */
export function checkRunnable(what: string, value: unknown): void {
  checkFunction(what, value);
  if (types.isGeneratorFunction(value))
    throw new UsageError(
      `${what} is a generator, so its code would never run. Make it a plain or an async function.`,
    );
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') refuse(what, 'a function', value);
}

/** `Array.isArray` without its narrowing to `any[]`. */
export function isList(value: unknown): boolean {
  return Array.isArray(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** A promise is always truthy, so an async condition would pass without being looked at. */
export function checkSynchronous<T>(what: string, result: T): T {
  if (!isThenable(result)) return result;
  result.then(undefined, () => undefined);
  throw new UsageError(`${what} returned a promise. It runs between events, so it must be synchronous.`);
}

/** The one of `known` that `name` is most likely a misspelling of. */
export function nearestTo(name: string, known: readonly string[]): string | undefined {
  if (name.length > 60) return undefined;
  const nearest = closestTo(name, known, (candidate) => candidate);
  const isNear =
    nearest !== undefined && editDistance(name, nearest) < Math.min(3, Math.ceil(name.length / 2));
  return isNear ? nearest : undefined;
}
