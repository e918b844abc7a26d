import { isUtf8 } from 'node:buffer';
import { plural, printable } from './text';

/** Of a request or an outcome. The events have the rest. */
export const LONGEST_TEXT = 300;

// eslint-disable-next-line no-control-regex -- control characters are what tells binary data from text
const BINARY = /[\x00-\x08\x0e-\x1a\x1c-\x1f]/;

/** At most `width` characters. */
export function cut(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width - 1).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

/** Users' text as one short line. */
export function oneLine(text: string): string {
  const head = text.slice(0, 8 * LONGEST_TEXT).replace(/[ \t\r\n]+/g, ' ');
  return cut(printable(head.trim()), LONGEST_TEXT);
}

/** Bytes as text, or else their number. */
export function textOf(bytes: Buffer): string {
  return oneLine(plainTextOf(bytes, 8 * LONGEST_TEXT) ?? sizeOf(bytes));
}

/** The first `most` bytes, unless they are binary. */
export function plainTextOf(bytes: Buffer, most = bytes.length): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString('utf8', 0, most) : undefined;
  return text === undefined || BINARY.test(text) ? undefined : text;
}

export function sizeOf(bytes: Buffer): string {
  return `(${plural(bytes.length, 'byte')})`;
}

/** In single quotes, as SQL writes it. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Joins the parts that are there. */
export function words(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}
