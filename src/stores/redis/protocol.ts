// As much of Redis's protocol as `command` needs.

import { tokenAt } from '../../protocols/redis/frames';
import type { Recipe } from '../guest/recipe';
import type { Exchange } from '../guest/test-sessions';

/** A word of a command. */
export type Argument = string | number | bigint | Uint8Array;

const CRLF = Buffer.from('\r\n');

/** The value that starts at `start`, and where it ends; nothing if it isn't whole. */
function read(bytes: Buffer, start: number): { value: unknown; end: number } | undefined {
  const token = tokenAt(bytes, start);
  if (!token || token.end > bytes.length) return undefined;
  const { type, children } = token;
  const text = token.data?.toString() ?? null;
  let { end } = token;
  if (type === '-') return { value: new Error(text ?? ''), end };
  if (type === ':' && Number.isSafeInteger(Number(text))) return { value: Number(text), end };
  if (text === null || (type !== '*' && children === 0)) return { value: text, end };
  const value: unknown[] = [];
  while (value.length < children) {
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

/** Counts the keys of all databases. */
export function keysBehind(password: string): Recipe['contents'] {
  const commands = [...(password ? [['AUTH', password]] : []), ['INFO', 'keyspace']];
  return {
    noun: 'key',
    request: Buffer.concat(commands.map((words) => commandExchange(words).request)),
    count: (reply) =>
      [...reply.toString().matchAll(/^db\d+:keys=(\d+)/gm)].reduce((sum, [, keys]) => sum + Number(keys), 0),
  };
}
