// Which failures are one bug. Two have the same cause if the same check or line raised them in the same words,
// apart from what varies from run to run. `failure-signature.ts` is coarser, and leaves the words out.

import { stripVTControlCharacters } from 'node:util';
import { type Failure, unheardEmitterOf } from '../sim/kernel/failure';
import { originOf } from '../support/errors';
import { show } from '../support/text';
import { placeOf } from './failure-signature';
import type { FailedOutcome } from './findings';
import type { Definition } from './types';

const LONGEST_TEXT = 1_000;
const INPUT_DEPTH = 4;
const QUOTED = /(?<!\w)(["'`]).*?\1(?!\w)/g;
const WORD = /[\p{L}\p{N}_]+(?:[-.:+]+[\p{L}\p{N}_]+)*/gu;
/** A number or an id, a random word of letters alone, or a part of a date. */
const VARYING =
  /\d|^(?=.*[a-z])(?=(.*[A-Z]){5})[\w-]{12,}$|^[a-f]{6,}$|^(Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)$/;

/** The first line of a message, without colours. */
export function headlineOf(message: string): string {
  return stripVTControlCharacters(message).trim().split('\n', 1)[0]!.slice(0, LONGEST_TEXT);
}

/** The words of an input's strings, such as generated names. */
function wordsIn(input: unknown, depth = INPUT_DEPTH): string[] {
  if (typeof input === 'string') return input.slice(0, LONGEST_TEXT).match(WORD) ?? [];
  if (depth === 0 || !(Array.isArray(input) || isRecord(input))) return [];
  return Object.values(input).flatMap((value) => wordsIn(value, depth - 1));
}

/** The first line, with a `#` for each number, id, time, one of `names`, printed object and list of those. */
function wordingOf(message: string, names: ReadonlySet<string>): string {
  const isVarying = (word: string): boolean =>
    VARYING.test(word) || names.has(word) || word.split(/[-.:]/).some((part) => names.has(part));
  return headlineOf(message)
    .replace(/\{.*\}|(?<=\s)\[.*\]/g, '#')
    .replace(WORD, (word) => (isVarying(word) ? '#' : word))
    .replace(/-*#[-=]*( (ms|s|min|h)\b)?/g, '#')
    .replace(/#(,? ?(and )?#)+/g, '#')
    .replace(/(# \w+)s\b/g, '$1');
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** One `expect` may check several things: the fields of an object, or a list of complaints that should be empty. */
function failedPartOf(error: Error): string {
  const { actual, expected } =
    (error as { matcherResult?: { actual?: unknown; expected?: unknown } }).matcherResult ?? {};
  if (isRecord(actual) && isRecord(expected))
    return Object.keys(expected).find((key) => show(actual[key], 200) !== show(expected[key], 200)) ?? '';
  const first: unknown = Array.isArray(actual) && Array.isArray(expected) && !expected.length && actual[0];
  return typeof first === 'string' && first.includes(' ') ? first : '';
}

/** Where in the user's code or libraries it was raised. What jest-faultline itself finds has a name instead. */
export function siteOf({ kind, identity, error }: Failure): string | undefined {
  return identity === undefined || kind === 'invariant' ? placeOf(originOf(error)) : undefined;
}

/** Equal for two failures with one cause. */
export function causeOf({ failure, world, case: { input } }: FailedOutcome): string {
  // The missing listener is the bug, whichever way the connection broke.
  const emitter = unheardEmitterOf(failure);
  if (emitter) return JSON.stringify(['unheard', emitter]);
  const { kind, identity = '' } = failure;
  const origin = originOf(failure.error);
  const site = siteOf(failure);
  const names = new Set([...world.cluster.members.map(({ name }) => name), ...wordsIn(input)]);
  // A library raises all its errors in one place, and quotes what tells them apart, such as a constraint.
  const isInLibrary = site?.includes('node_modules') ?? false;
  const message = isInLibrary ? origin.message : headlineOf(origin.message).replace(QUOTED, '#');
  const words = [identity, message, failedPartOf(origin).replace(QUOTED, '#')];
  return JSON.stringify([kind, origin.name, site, ...words.map((text) => wordingOf(text, names))]);
}

/** The first of the scenario's `known` patterns that the failure's message matches. */
export function knownAs({ known = [] }: Definition, { error }: Failure): RegExp | undefined {
  // Unlike `test`, `search` keeps no state in a pattern with the flag `g`.
  return known.find((pattern) => stripVTControlCharacters(error.message).search(pattern) >= 0);
}
