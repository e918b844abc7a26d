// Where credentials stand in text. Bytes are searched as Latin-1 text, so offsets count bytes.
// Each search moves on past what it has read, which keeps it linear.
// A NUL ends a value as a line's end does: in a binary protocol, other fields follow it.

import { PROTOCOLS } from '../../protocols';
import type { Finder, Span } from '../../protocols/protocol';

// A name counts by its ending, as in Proxy-Authorization, Set-Cookie, X-Api-Key and dbPassword.
// A bare `token` counts only in a query: elsewhere it is as often a lock's or a ring's.
const HEADER =
  'authorization|cookie|(?:api|subscription)[-_]?key|(?:api|auth|access|security|session|private|[cx]srf)[-_]?token';
const FIELD = `${HEADER}|pass(?:word|wd|phrase)|(?:refresh|\\bid)[-_]?token|(?:client|api)[-_]?secret|secret[-_]?(?:access[-_]?)?key`;
const HEADER_NAME = new RegExp(`(?:${HEADER})$`, 'i');
const FIELD_NAME = new RegExp(`(?:${FIELD})$`, 'i');

/** With the backslashes of text that was quoted again. */
const QUOTE = '\\\\{0,7}["\'`]';
const NAMED = new RegExp(`(${FIELD})(${QUOTE})?[ \\t]{0,8}(=>|[:=,]|is(?= "))`, 'gi');
const OPENING = new RegExp(`[ \\t\\r\\n]{0,80}(\\[[ \\t\\r\\n]{0,80})?(${QUOTE})`, 'y');
const NEXT_IN_LIST = new RegExp(`,[ \\t\\r\\n]{0,80}${QUOTE}`, 'y');
const NO_TEXT = /[ \t]{0,8}(?:[{[]|(?:null|undefined|true|false)\b)/y;
const SCHEME = /^[ \t]*(?:(?:Bearer|Basic|Digest|Token|Negotiate) +)?/i;
const COOKIE_ATTRIBUTE = /^ *(?:(?:path|domain|expires|max-age|samesite)=|(?:secure|httponly|partitioned)$)/i;

const LINE_END = /[\0\r\n]/g;
const PHRASE_END = /[\0\r\n]|\\{1,8}[rn]|(?<![=\\])\\{0,7}"(?![;\w])/g;
const PARAMETER_END = /(?<!=Bearer|=Basic) |[\0-\x1f&"\\]|'(?![\w%])/g; // eslint-disable-line no-control-regex

/** Whether a header of this name holds a credential. */
export function isCredentialHeader(name: unknown): name is string {
  return typeof name === 'string' && HEADER_NAME.test(name);
}

/** Whether a field of this name holds a credential. */
export function isCredentialField(name: unknown): name is string {
  return typeof name === 'string' && FIELD_NAME.test(name);
}

/** The secret parts of a header's or field's value. A scheme, and a cookie's name and attributes, are none. */
export function* findInValue(name: string, value: string, offset = 0): Generator<Span> {
  if (!/cookie$/i.test(name)) {
    yield [offset + (SCHEME.exec(value)?.[0].length ?? 0), offset + value.length];
    return;
  }
  for (const { 0: part, index } of value.matchAll(/[^; ][^;]*/g)) {
    // The padding of a nameless Base64 value is no separator.
    const start = part.search(/=[^=]/) + 1;
    if (!COOKIE_ATTRIBUTE.test(part)) yield [offset + index + start, offset + index + part.length];
  }
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** The closing quote, or the end of a line that was cut short. */
function endOfQuoted(text: string, start: number, quote: string): number {
  let at = start;
  while (at < text.length && !'\0\n'.includes(text[at]!) && !text.startsWith(quote, at))
    at += text[at] === '\\' ? 2 : 1;
  return Math.min(at, text.length);
}

function startsLine(text: string, at: number): boolean {
  return /(?:^|\n)[\w-]{0,40}$/.test(text.slice(Math.max(0, at - 41), at));
}

/** The value after a name, or each one of a list. */
function* valuesAfter(text: string, named: RegExpExecArray): Generator<Span> {
  const [whole, name, nameQuote, separator] = named;
  const start = named.index + whole.length;
  if (separator === ',' && !(nameQuote && isCredentialHeader(name))) return;
  const opening = matchAt(OPENING, text, start);
  if (opening) {
    const [, list, quote = ''] = opening;
    for (let next: RegExpExecArray | null = opening; next;) {
      const from = next.index + next[0].length;
      const end = endOfQuoted(text, from, quote);
      yield [from, end];
      next = list ? matchAt(NEXT_IN_LIST, text, end + quote.length) : null;
    }
  } else if (!nameQuote && (separator === '=' || !matchAt(NO_TEXT, text, start))) {
    const ending = separator === '=' ? PARAMETER_END : startsLine(text, named.index) ? LINE_END : PHRASE_END;
    yield [start, matchAt(ending, text, start)?.index ?? text.length];
  }
}

/** Header lines, JSON, forms, and objects, Maps and header lists as the console prints them. */
function* findNamed(text: string): Generator<Span> {
  for (let at = 0, named; (named = matchAt(NAMED, text, at));) {
    at = named.index + named[0].length;
    for (const [start, end] of valuesAfter(text, named)) {
      yield* findInValue(named[1] ?? '', text.slice(start, end), start);
      at = end;
    }
  }
}

function* findWith(finder: Finder, text: string): Generator<Span> {
  if (typeof finder === 'function') return void (yield* finder(text));
  for (let at = 0, match; (match = matchAt(finder, text, at)); at = match.index + match[0].length) {
    const span = match.indices?.[1];
    if (span) yield span;
  }
}

/** What `find` finds in what a protocol compresses, and in the first bytes of a Buffer as the console prints them. */
export function* findInEncoded(
  text: string,
  find: (text: string, header?: string) => Span[],
): Generator<Span> {
  if (!SIGN.test(text)) return;
  for (const { encodedSecrets } of PROTOCOLS) if (encodedSecrets) yield* encodedSecrets(text, find);
  for (const { 0: pairs, index } of text.matchAll(/(?<=<Buffer)(?: [\da-f]{2}){1,100}/g)) {
    const bytes = Buffer.from(pairs.replaceAll(' ', ''), 'hex').toString('latin1');
    for (const [start, end] of find(bytes)) yield [index + start * 3 + 1, index + end * 3];
  }
}

/** Text without this holds nothing for any finder. Most of a run's text is single words. */
const SIGN = /[:=,. \r\0]/;

const FINDERS: readonly Finder[] = [
  findNamed,
  ...PROTOCOLS.flatMap(({ secrets = [] }) => secrets),
  // A JWT, and the body of a PEM key, which may be cut short.
  /(?<![\w-])(eyJ[\w-]{7,}(?:\.[\w-]*){1,4})/dg,
  /PRIVATE KEY(?: BLOCK)?-----(?<=BEGIN [A-Z ]{11,40}-----)(?:\s|\\+[rn])*((?:[\w+/=\s\\:,']|-(?!-))*)/dg,
  // The connection strings of ODBC, ADO.NET and Azure.
  /(?<=^|[;\s"'])(?:pwd|password|(?:account|sharedaccess)key|sharedaccesssignature)=(?<=;\s?\w+=|=(?=[^;\r\n]{0,200};))(\{[^}\r\n]{0,200}\}|[^;"'\0\r\n]*)/dgi,
  // As in SQL's CREATE ROLE.
  /\bpassword +'((?:[^'\0\n]|'')*)'/dgi,
  // A URL's password, or a token in place of its user.
  /:\\?\/\\?\/(?:[^:/?#"<> \0\t\r\n]*:)?([^/?#"<> \0\t\r\n]*)@/dg,
  // One that was cut short for display.
  /:\/\/[^:/?#"<> \t\r\n]*:(?!\d{0,5}\xe2)([^/?#"<>@ \t\r\n\xe2]*)\xe2\x80\xa6/dg,
  /[?&](?:[\w.-]{0,40}(?:token|secret|signature)|pass|pwd|auth|key|sig|jwt)=([^&#"'\\ \0\t\r\n]*)/dgi,
  /\bBearer (?=[\w.~+/-]{6})(?![a-z]{1,14}(?![\w.~+/-]))([\w.~+/=-]+)/dg,
];

/** The credentials that text shows to be such. Spans may be empty, overlap and come in any order. */
export function findCredentials(text: string): Span[] {
  return SIGN.test(text) ? FINDERS.flatMap((finder) => [...findWith(finder, text)]) : [];
}
