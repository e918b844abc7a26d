import { types } from 'node:util';
import { show } from './text';

/** jest-faultline was called wrongly. It is never a finding about the code under test. */
export class UsageError extends Error {
  /** `'UsageError'`, or the name of a subclass. */
  override name = 'UsageError';
}

/** Recognises errors from Node's realm too, which fail `instanceof` inside Jest. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

export function toError(thrown: unknown): Error {
  return isError(thrown) ? thrown : new Error(`A value that is no Error was thrown: ${show(thrown)}`);
}

/** An error of Node's own kind, which programs know by its code. */
export function codedError(code: string, message: string, Type: ErrorConstructor = Error): Error {
  return Object.assign(new Type(message), { code });
}

/** The "at …" lines of an error's stack. */
export function framesOf(error: Error): string[] {
  return String(error.stack)
    .split('\n')
    .filter((line) => /^\s+at /.test(line));
}

/** An error that says `message` and points at the place where `origin` was made. */
export function errorAt(origin: Error, message: string): Error {
  const error = new Error(message);
  error.stack = [`Error: ${message}`, ...framesOf(origin)].join('\n');
  Object.defineProperty(error, 'origin', { value: originOf(origin) });
  return error;
}

/** The error that a chain of {@link errorAt} calls started from. */
export function originOf(error: Error): Error {
  return (error as { origin?: Error }).origin ?? error;
}

/** Whether `thrown` comes from a failed `expect`, of any copy of Jest. */
export function isFailedExpect(thrown: unknown): boolean {
  if (!isError(thrown)) return false;
  const origin = originOf(thrown);
  return 'matcherResult' in origin || origin.constructor.name === 'JestAssertionError';
}

/** Whether `thrown` is the test's business, and so no error that a caller may catch and retry on. */
export function isTestFailure(thrown: unknown): boolean {
  return thrown instanceof UsageError || isFailedExpect(thrown) || toError(thrown).name === 'AssertionError';
}
