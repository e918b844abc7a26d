// As much of Redis's protocol as `command` needs.

import type { Exchange } from '../guest/test-sessions';

/** A word of a command. */
export type Argument = string | number | bigint | Uint8Array;

const CRLF = Buffer.from('\r\n');

/** The value that starts at `start`, and where it ends; nothing if it isn't whole. */
function read(bytes: Buffer, start: number): { value: unknown; end: number } | undefined {
  const lineEnd = bytes.indexOf(CRLF, start);
  if (lineEnd < 0) return undefined;
  const [type, line] = [
    bytes.toString('latin1', start, start + 1),
    bytes.toString('utf8', start + 1, lineEnd),
  ];
  const size = Number(line);
  let end = lineEnd + CRLF.length;
  if (type === '-') return { value: new Error(line), end };
  if (type === ':') return { value: Number.isSafeInteger(size) ? size : line, end };
  if (type !== '$' && type !== '*') return { value: line, end };
  if (size < 0) return { value: null, end };
  if (type === '$') {
    const next = end + size + CRLF.length;
    return next > bytes.length ? undefined : { value: bytes.toString('utf8', end, end + size), end: next };
  }
  const value: unknown[] = [];
  while (value.length < size) {
    const element = read(bytes, end);
    if (!element) return undefined;
    value.push(element.value);
    ({ end } = element);
  }
  return { value, end };
}

export function commandExchange(words: readonly Argument[]): Exchange<unknown> {
  const parts = words.flatMap((word) => {
    const bytes = typeof word === 'object' ? word : Buffer.from(String(word));
    return [Buffer.from(`$${bytes.length}\r\n`), bytes, CRLF];
  });
  return {
    request: Buffer.concat([Buffer.from(`*${words.length}\r\n`), ...parts]),
    parse(bytes) {
      const whole = read(bytes, 0);
      return whole && (whole.value instanceof Error ? { error: whole.value } : { reply: whole.value });
    },
  };
}
