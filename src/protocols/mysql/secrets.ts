import type { Span } from '../protocol';
import { COMMANDS, Fields, GREETING, HEADER, LOGIN, packetsIn, USER_AT } from './frames';

/** As in CREATE USER and SET PASSWORD. */
export const PASSWORD_IN_SQL =
  /\b(?:identified\s+(?:(?:with|via)\s+\S{1,64}\s+)?(?:by|as|using)\s*|password\s*\(\s*|set\s+password\s+for\s+\S{1,300}\s*=\s*)['"]((?<=')(?:[^'\\\0]|\\.|'')*|(?<=")(?:[^"\\\0]|\\.|"")*)/dgi;

/** What a client proves itself with, at first and when it changes its user: a scrambled password, or a plain one. */
export function* findLogins(text: string): Generator<Span> {
  if (!LOGIN.test(text)) return;
  let isLoggingIn = true;
  // After a request for TLS, the login is sent again, whole.
  let isFirst = true;
  for (const { sequence, body, start } of packetsIn(Buffer.from(text, 'latin1'))) {
    const at = start + HEADER;
    if (sequence === 0) isLoggingIn = body[0] === COMMANDS.changeUser;
    if (!isLoggingIn) continue;
    if (!isFirst && sequence > 0) {
      yield [at, at + body.length - (body.at(-1) === 0 ? 1 : 0)];
      continue;
    }
    const fields = new Fields(body, isFirst ? USER_AT : 1);
    isFirst &&= body.length === USER_AT;
    fields.terminated();
    const length = fields.count();
    if (!fields.isOver) yield [at + fields.at, at + Math.min(body.length, fields.at + length)];
  }
}

/** Nothing marks the end of a packet's text, so a credential there seems to go on into the next one's length. */
export function maskPackets(stream: string, mask: (plain: string) => string): string | undefined {
  if (!LOGIN.test(stream) && !GREETING.test(stream)) return undefined;
  const [bytes, masked] = [Buffer.from(stream, 'latin1'), Buffer.from(mask(stream), 'latin1')];
  // Past a gap, what seems a header may be text. That has no NUL.
  for (const { start } of packetsIn(bytes))
    if (bytes.subarray(start, start + HEADER).includes(0)) bytes.copy(masked, start, start, start + HEADER);
  return masked.toString('latin1');
}
