// BSON has no colons or quotes, by which a credential shows itself in text. These need no whole document or stream.

import type { Span } from '../protocol';

/* eslint-disable no-control-regex -- BSON is binary */
/** A string's type, name and length. */
const STRING = /\x02([ -~]{1,100})\0(?=([^]{3})\0)/g;
/** The data of each step of a login, in both directions. */
const SASL = /(?:saslStart|saslContinue|\x10conversationId)\0[^]{0,120}?\x05payload\0([^]{3})\0[^]/g;
/* eslint-enable no-control-regex */

const lengthOf = (bytes = ''): number => Buffer.from(bytes, 'latin1').readUIntLE(0, 3);

export function* findLogins(text: string): Generator<Span> {
  for (const { 0: head, 1: length, index } of text.matchAll(SASL))
    yield [index + head.length, Math.min(text.length, index + head.length + lengthOf(length))];
}

/** The strings in fields that would be masked in JSON, and the password of a `createUser`. */
export function* findInFields(text: string, find: (text: string) => Span[]): Generator<Span> {
  const areSecret = new Map([['pwd', true]]);
  for (const { 0: head, 1: name = '', 2: length, index } of text.matchAll(STRING)) {
    if (!areSecret.has(name)) areSecret.set(name, find(`"${name}":"x"`).length > 0);
    const start = index + head.length + 4;
    const end = start + lengthOf(length) - 1;
    if (areSecret.get(name) && start < end && start < text.length) yield [start, Math.min(text.length, end)];
  }
}
