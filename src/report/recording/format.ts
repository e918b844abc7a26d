// The constants of docs/recording-format.md. Within a version, fields and action
// types may be added, and a reader passes over those it doesn't know. Nothing may go or change meaning.

import { UsageError } from '../../support/errors';
import { printable } from '../../support/text';

export const FORMAT = 'jest-faultline';
export const VERSION = 1;

export const META_FILE = 'metaData.flow';
export const EVENTS_FILE = 'messages.flow';
export const PAGE_FILE = 'trace.html';
export const MARK_FILE = '.expires';

/** In UTF-16 code units. */
export const MAX_LINE_LENGTH = 2 ** 24;
/** Of objects within objects. */
export const MAX_DEPTH = 500;

/** A recording can't be read. The message is one line that starts with the file and line number. */
export class RecordingError extends UsageError {
  /** Always `'RecordingError'`. */
  override name = 'RecordingError';

  /** @internal */
  constructor(file: string, line: number | undefined, problem: string) {
    super(printable(`${file}${line === undefined ? '' : `:${line}`}: ${problem}`));
  }
}

/** What is wrong with a line. Whoever knows the file and line number turns it into a `RecordingError`. */
export class Malformed extends Error {}

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Sets an own field, even one named `__proto__`. */
export function setField(target: object, key: string, value: unknown): void {
  if (key !== '__proto__') (target as Fields)[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
