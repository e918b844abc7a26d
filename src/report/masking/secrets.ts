// Secrets that are known by value. All text here is bytes, as Latin-1.

import type { Span } from '../../protocols/protocol';
import { findCredentials } from './find';
import { latin1Of } from './values';

const SHORTEST = 6;
const WORD = /[\w\x80-\xff-]+/g;
/** Test passwords such as "postgres" also stand where they are none. A variable is more often a real one. */
const PLAIN_WORD = /^[A-Za-z][a-z]{0,10}$/;
const PLAIN_VALUE = /^(?:[A-Za-z][a-z]{0,7}|[a-z]{2,8}_?[Ii][Dd])$/;
const SECRET_NAME = /secret|pass(?:w(?:or)?d|phrase)|(?:token|key|pass|pwd?|auth|salt|credential)s?[_\d]*$/i;
const ABOUT_A_SECRET = /_(?:ur[il]|host|name|path|file|ttl|header)$/i;
/** So much of a generated secret is masked by itself, where the rest is cut off or comes apart. */
const PIECE = 8;

/** Digits or capitals come and go in it as they don't in a name. */
function isGenerated(word: string): boolean {
  return word.length >= 16 && (word.match(/\d[A-Za-z]|[a-z][A-Z](?![a-z]{2})/g)?.length ?? 0) >= 3;
}

function percentDecoded(bytes: string): string {
  return bytes.replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** The ways in which programs commonly write a value. */
function* formsOf(secret: string): Generator<string> {
  const bytes = Buffer.from(secret, 'latin1');
  const text = bytes.toString();
  const quoted = (each: string): string => JSON.stringify(each).slice(1, -1);
  const inUrls = [
    encodeURIComponent(text),
    encodeURI(text),
    String(new URLSearchParams({ '': text })).slice(1),
  ];
  yield* [secret, bytes.toString('hex'), ...inUrls];
  yield* inUrls.map((form) => form.replace(/%../g, (code) => code.toLowerCase()));
  yield* [quoted(text), quoted(quoted(text)), quoted(text).replaceAll('/', '\\/')].map(latin1Of);
  // Within longer data it may begin at any of the three bytes of a group.
  for (const before of [0, 1, 2]) {
    const padded = Buffer.concat([Buffer.alloc(before), bytes]);
    for (const encoding of ['base64', 'base64url'] as const)
      yield padded.toString(encoding).slice(Math.ceil((before * 4) / 3), Math.floor((padded.length * 4) / 3));
  }
}

/** Stands for the last four bytes, and is a small integer to V8. */
const roll = (ending: number, byte: number): number => ((ending << 7) | (byte & 0x7f)) & 0xfffffff;

export class Secrets {
  readonly #known = new Set<string>();
  /** By their last bytes, so that one pass over a text finds any number of them. */
  readonly #forms = new Map<number, Set<string>>();

  get size(): number {
    return this.#known.size;
  }

  /** Learns the words of a credential that stands at `span`. */
  learn(bytes: string, [start, end]: Span): void {
    let secret = bytes.slice(start, end);
    secret += ` ${percentDecoded(secret)}`;
    if (bytes.endsWith('Basic ', start))
      secret += ` ${Buffer.from(bytes.slice(start, end), 'base64')
        .toString('latin1')
        .replace(/^[^:]*/, '')}`;
    for (const [word] of secret.matchAll(WORD)) this.#add(word);
  }

  /** Learns a variable whose name says that it is secret, and what looks secret in any other. */
  learnVariable(name: string, text: string): void {
    const value = latin1Of(text);
    if (SECRET_NAME.test(name) && !ABOUT_A_SECRET.test(name)) this.#add(value, PLAIN_VALUE);
    for (const [start, end] of findCredentials(value)) {
      const credential = value.slice(start, end);
      // A client decodes what it takes from a URL.
      for (const form of [credential, percentDecoded(credential)]) this.#add(form, PLAIN_VALUE);
      this.learn(value, [start, end]);
    }
    for (const word of value.split(/^[\w+/=-]+$/.test(value) ? ' ' : /[^\w+-]/).filter(isGenerated)) {
      this.#add(word);
      for (let at = 0; at + PIECE <= word.length; at++) {
        const piece = word.slice(at, at + PIECE);
        if (!/^(?:[a-z_-]+|[\d-]+)$/.test(piece)) this.#index(piece);
      }
    }
  }

  *findIn(bytes: string): Generator<Span> {
    if (this.size === 0) return;
    for (let end = 1, ending = 0; end <= bytes.length; end++) {
      const forms = this.#forms.get((ending = roll(ending, bytes.charCodeAt(end - 1))));
      if (forms) for (const form of forms) if (bytes.endsWith(form, end)) yield [end - form.length, end];
    }
  }

  #add(secret: string, plain = PLAIN_WORD): void {
    if (secret.length < SHORTEST || plain.test(secret) || this.#known.has(secret)) return;
    this.#known.add(secret);
    for (const form of new Set(formsOf(secret))) if (form.length >= SHORTEST) this.#index(form);
  }

  #index(form: string): void {
    const ending = Buffer.from(form.slice(-4), 'latin1').reduce(roll, 0);
    this.#forms.set(ending, (this.#forms.get(ending) ?? new Set<string>()).add(form));
  }
}
