// What a client is told before Postgres hears of it.

import { messageAt, REQUEST_CODES } from '../../protocols/postgres/frames';
import type { Arrival, Greeting } from '../guest/recipe';

/** A length and a code. */
const SHORTEST_MESSAGE = 8;

function fatalError(code: string, text: string): Buffer {
  const message = Buffer.from(`E....SFATAL\0VFATAL\0C${code}\0M${text}\0\0`);
  message.writeUInt32BE(message.length - 1, 1);
  return message;
}

/** The real recovery is over in no virtual time, so that the test's view never waits for it. */
const STARTING_UP = fatalError('57P03', 'the database system is starting up');

export function greet(
  bytes: Buffer,
  { isWarmingUp, mayEncrypt }: Arrival,
): Greeting | 'unfinished' | undefined {
  if (bytes.length < SHORTEST_MESSAGE) return 'unfinished';
  const code = bytes.readUInt32BE(4);
  if (code === REQUEST_CODES.ssl) return { reply: Buffer.from(mayEncrypt ? 'S' : 'N') };
  if (code === REQUEST_CODES.gss) return { reply: Buffer.from('N') };
  if (!isWarmingUp || code === REQUEST_CODES.cancel) return undefined;
  return messageAt(bytes, 0, false)!.end > bytes.length ? 'unfinished' : { reply: STARTING_UP, isLast: true };
}
