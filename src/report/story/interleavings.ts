// Where one party used a table, key or path while another was halfway through its own work on it.

import { cut, oneLine, words } from '../../support/short-text';
import { rootOf } from './causes';
import { writesBehind } from './evidence';
import { wholeRequestOf } from './exchange';
import { addTo, firstIndex } from './run-index';
import type { Exchange, Story } from './types';

const MOST_TOLD = 2;
/** Of the exchanges between two steps, how many are looked at. */
const MOST_BETWEEN = 20;
const LONGEST_NAME = 32;

/** `intruder` reached its server after `first`, and was done there before `last` reached it. */
export interface Interleaving {
  readonly first: Exchange;
  readonly intruder: Exchange;
  /** The step that uses what the intruder does. One of the two writes. */
  readonly step: Exchange;
  /** That step, or the commit that made its write count. */
  readonly last: Exchange;
  readonly text: string;
}

type Found = Omit<Interleaving, 'text'> & { readonly isReadThenWrite: boolean };

/** Nothing is known of what a node's own request does, so each may write anything on its server. */
const isOpaque = ({ protocol }: Exchange): boolean => protocol === 'request';
const mayWrite = (exchange: Exchange): boolean => exchange.writes !== undefined || isOpaque(exchange);
const serverOf = ({ from, to }: Exchange): string => to ?? from;
const subjectOf = (each: Exchange): string => `${serverOf(each)}\n${each.writes ?? each.reads}`;
const arrivalOf = ({ arrivalSeq = Infinity }: Exchange): number => arrivalSeq;

/** The request that it was made for, or else its node. */
function partyOf({ root, from }: Exchange): string {
  return root === undefined ? `node ${from}` : `request ${root}`;
}

/** Names the piece of work that it is one step of, if any is known. */
function workOf(exchange: Exchange): string | undefined {
  if (exchange.root !== undefined) return `${serverOf(exchange)}\n${partyOf(exchange)}`;
  return exchange.transaction === undefined ? undefined : `transaction ${exchange.transaction}`;
}

/** Undefined if its write never counted. */
function effectOf(step: Exchange, { exchanges, transactions }: Story): Exchange | undefined {
  const transaction = transactions[step.transaction ?? -1];
  if (!transaction || step.writes === undefined) return step;
  return transaction.outcome === 'committed' ? exchanges[transaction.exchanges.at(-1)!] : undefined;
}

function* interleavingsIn(story: Story): Generator<Found> {
  const steps = story.exchanges
    .filter((each) => each.arrivalSeq !== undefined && !each.isSetup && !each.isParentUnknown)
    .filter((each) => mayWrite(each) || each.reads !== undefined)
    .sort((a, b) => arrivalOf(a) - arrivalOf(b));
  const bySubject = new Map<string, Exchange[]>();
  for (const step of steps) addTo(bySubject, subjectOf(step), step);
  const lastUses = new Map<string, Exchange>();
  const beginnings = new Map<string | undefined, Exchange>();
  for (const step of steps) {
    const [party, subject, work] = [partyOf(step), subjectOf(step), workOf(step)];
    const before = lastUses.get(`${party}\n${subject}`);
    lastUses.set(`${party}\n${subject}`, step);
    const isReadThenWrite = before !== undefined && !mayWrite(before) && mayWrite(step);
    const isSequel = before !== undefined && isOpaque(step) && step.cause === before.id;
    const first = isReadThenWrite || isSequel ? before : beginnings.get(work);
    if (work !== undefined && !beginnings.has(work)) beginnings.set(work, step);
    const last = effectOf(step, story);
    if (!first || last?.arrivalSeq === undefined) continue;
    const users = bySubject.get(subject)!;
    const start = firstIndex(users, (each) => arrivalOf(each) > arrivalOf(first));
    // One that waited for a lock until `last` did not come between.
    const intruder = users
      .slice(start, start + MOST_BETWEEN)
      .filter((each) => (each.to === undefined ? arrivalOf(each) : each.replySeq!) < arrivalOf(last))
      .find((each) => partyOf(each) !== party && (mayWrite(each) || mayWrite(step)));
    if (intruder) yield { first, intruder, step, last, isReadThenWrite };
  }
}

/** Two statements on one table that hold the same text, such as an id, are likely about one row. */
function isSameRow({ intruder, step }: Found): boolean {
  const [own = [], others = []] = [step, intruder].map(
    (each) => wholeRequestOf(each).match(/'[^']+'/g) ?? [],
  );
  return own.some((text) => (others as string[]).includes(text));
}

function titleOf({ name, reads, writes }: Exchange): string {
  const subject = writes ?? reads;
  return cut(words(name, subject !== undefined && !name.includes(subject) && subject), LONGEST_NAME);
}

function describe({ first, intruder, last }: Found, { exchanges }: Story): string {
  const [one, other] = [intruder, first].map((each) => rootOf(each, exchanges).from);
  const whose = one === other ? "another request's" : `${other}'s`;
  return oneLine(
    `${one}'s ${titleOf(intruder)} came between ${whose} ${titleOf(first)} and ${titleOf(last)}`,
  );
}

/** The few that may explain the `failure`. Where there was a fault, those that bear on the failing value. */
export function interleavingsBehind(story: Story, failure = ''): Interleaving[] {
  const evidence = writesBehind(failure, story.exchanges).slice(0, MOST_TOLD + 1);
  const [subjects, works] = [new Set(evidence.map(subjectOf)), new Set(evidence.map(workOf))];
  const bears = ({ step, intruder }: Found): boolean =>
    subjects.has(subjectOf(step)) || [step, intruder].map(workOf).some((work) => work && works.has(work));
  const isCalm = story.incidents.length === 0 && story.exchanges.every(({ faults }) => faults.length === 0);
  const weightOf = (found: Found): number =>
    4 * Number(bears(found)) + 2 * Number(found.isReadThenWrite) + Number(isSameRow(found));
  const candidates = [...interleavingsIn(story)]
    .filter((found) => isCalm || bears(found))
    .map((found) => ({ found, weight: weightOf(found) }))
    .sort((a, b) => b.weight - a.weight);
  // One is enough for any two parties.
  const told = new Map<string, Interleaving>();
  for (const { found } of candidates) {
    const pair = [found.intruder, found.step].map(partyOf).sort().join('\n');
    if (told.size < MOST_TOLD && !told.has(pair)) told.set(pair, { ...found, text: describe(found, story) });
  }
  return [...told.values()].sort((a, b) => a.intruder.id - b.intruder.id);
}
