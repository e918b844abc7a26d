// A story as lines for a terminal.

import { formatAt } from '../../sim/kernel/events';
import { formatNumber, plural, printable } from '../../support/text';
import { byRelevance } from './choose';
import { wholeRequestOf } from './exchange';
import { type Interleaving, interleavingsBehind } from './interleavings';
import { cut } from '../../support/short-text';
import { addTo, firstIndex } from './run-index';
import type { Contrast, Exchange, Story, StoryEvent } from './types';
import { durationOf } from './wording';

/** Jest indents a report by four. */
export const WIDTH = 116;
const TIME_WIDTH = formatAt(undefined, '').length;
const WIDEST_LINK = 28;
const WIDEST_ASKER = 12;
const REQUEST_COLUMN = 36;
const WIDEST_SITE = 26;
const WIDEST_COUNTED = 56;
const MOST_INCIDENTS = 6;

/** What a run is best told by. Where nodes mostly send one-way messages, as in consensus, its last events say more. */
export function levelOf(events: readonly StoryEvent[]): 'sockets' | 'requests' | 'events' {
  let [requests, messages] = [0, 0];
  for (const { kind, channel, type } of events) {
    if (channel === 'tcp' && type === 'tcp:connect') return 'sockets';
    if (kind !== 'deliver' && kind !== 'drop') continue;
    if (channel === 'request') requests++;
    else if (channel !== 'reply') messages++;
  }
  const usesFiles = events.some(({ kind }) => kind === 'disk');
  return requests > messages || (messages === 0 && usesFiles) ? 'requests' : 'events';
}

function linkOf({ asker, from, to }: Exchange): string {
  const link = cut(printable(to === undefined ? from : `${from} → ${to}`), WIDEST_LINK);
  return asker === undefined ? link : `${cut(printable(asker), WIDEST_ASKER)}: ${link}`;
}

function placeOf(site: string): string {
  const name = printable(site).replace(/^.*\//, '');
  return name.length > WIDEST_SITE ? `…${name.slice(1 - WIDEST_SITE)}` : name;
}

function times(count: number): string {
  return ['never', 'once', 'twice'][count] ?? `${formatNumber(count)} times`;
}

function readsAlike(a: Exchange, b: Exchange): boolean {
  const textOf = (each: Exchange): string =>
    [linkOf(each), each.outcome, ...each.faults.map(({ text }) => text)].join('\n');
  return a.status !== 'ok' && wholeRequestOf(a) === wholeRequestOf(b) && textOf(a) === textOf(b);
}

/** Chosen exchanges in a row that read alike are one line. It stands for all like ones between its neighbours. */
function foldRepeats(
  { exchanges }: Story,
  chosen: readonly Exchange[],
): { exchange: Exchange; alike: Exchange[] }[] {
  const rows: { first: Exchange; lastId: number }[] = [];
  for (const exchange of chosen.toSorted((a, b) => a.id - b.id)) {
    const row = rows.at(-1);
    if (row && readsAlike(row.first, exchange)) row.lastId = exchange.id;
    else rows.push({ first: exchange, lastId: exchange.id });
  }
  return rows.map(({ first }, index) => {
    const alike = exchanges
      .slice((rows[index - 1]?.lastId ?? -1) + 1, rows[index + 1]?.first.id)
      .filter((each) => each === first || readsAlike(first, each));
    return { exchange: alike[0] ?? first, alike };
  });
}

/** The parameters tell one statement from the next, so its text gives way first. */
function cutRequest(
  { request, parameters }: Pick<Exchange, 'request' | 'parameters'>,
  width: number,
): string {
  if (request.length <= width || !parameters) return cut(request, width);
  const end = cut(parameters, Math.floor(width / 2));
  return `${cut(request.slice(0, -parameters.length - 1), width - end.length - 1)} ${end}`;
}

function exchangeLine(
  exchange: Exchange,
  count: number,
  linkWidth: number,
  column: number,
  site: string,
): string {
  const { outcome, status, start, end, protocol } = exchange;
  const isTimed = protocol !== 'file' && (status === 'error' || (status === 'ok' && protocol !== 'tcp'));
  const took = isTimed
    ? ` in ${durationOf(end - start)}`
    : status === 'late'
      ? ` after ${durationOf(end - start)}`
      : '';
  const suffix = `${took}${count > 1 ? `, ${times(count)}` : ''}${site && `  ${site}`}`;
  const room = WIDTH - TIME_WIDTH - linkWidth - 4 - suffix.length;
  const asked = cutRequest(exchange, Math.max(Math.floor(room * 0.45), room - outcome.length));
  const padded = asked.padEnd(Math.min(column, room - outcome.length));
  const answer = cut(outcome, room - padded.length);
  return formatAt(
    Math.round(start),
    `${linkOf(exchange).padEnd(linkWidth)}  ${padded}  ${answer}${suffix}`.trimEnd(),
  );
}

interface Row {
  readonly seq: number;
  readonly lines: string[];
}

/** A line for each stretch of `omitted` exchanges between two rows. */
function gapsAmong(rows: readonly Row[], omitted: readonly Exchange[]): Row[] {
  const gaps = new Map<number, Exchange[]>();
  for (const each of omitted)
    addTo(
      gaps,
      firstIndex(rows, ({ seq }) => seq > each.startSeq),
      each,
    );
  return [...gaps.values()].map((gap) => ({
    seq: gap[0]!.startSeq,
    lines: [formatAt(undefined, `… ${formatNumber(gap.length)} more`)],
  }));
}

/** Tells the first `count` of the `ranked` exchanges. */
function linesOf(
  story: Story,
  ranked: readonly Exchange[],
  count: number,
  interleavings: readonly Interleaving[],
): { lines: string[]; shown: number; omitted: number } {
  const chosen = ranked.slice(0, count);
  const folded = foldRepeats(story, chosen);
  const shown = new Set(folded.flatMap(({ alike }) => alike));
  const omitted = ranked.filter((each) => !shown.has(each));
  const linkWidth = chosen.reduce((widest, each) => Math.max(widest, linkOf(each).length), 0);
  const column = Math.min(
    REQUEST_COLUMN,
    chosen.reduce((widest, { request }) => Math.max(widest, request.length), 0),
  );
  const told = new Set<number | string>();
  const isNew = (key: number | string): boolean => !told.has(key) && Boolean(told.add(key));
  const rows = folded.map(({ exchange, alike }) => {
    const { site, faults, startSeq } = exchange;
    const place = site && isNew(site) ? placeOf(site) : '';
    const notes = [
      ...faults.slice(0, 2).filter(({ seq }) => isNew(seq)),
      ...interleavings.filter(({ intruder }) => intruder === exchange),
    ];
    const lines = [
      exchangeLine(exchange, alike.length, linkWidth, column, place),
      ...notes.map(({ text }) => cut(formatAt(undefined, `↳ ${text}`), WIDTH)),
    ];
    return { seq: startSeq, lines };
  });
  const untold = story.incidents.filter(({ seq }) => !told.has(seq));
  const most = count < ranked.length ? MOST_INCIDENTS : Math.max(MOST_INCIDENTS, ranked.length);
  const incidents = untold.slice(0, most + 1).map(({ time, seq, text }, index) => {
    const rest = index === most && untold.length - most - 1;
    const more = rest ? `, and later ${formatNumber(rest)} more of the like` : '';
    return { seq, lines: [cut(formatAt(Math.round(time), text), WIDTH - more.length) + more] };
  });
  const bySeq = (a: Row, b: Row): number => a.seq - b.seq;
  const all = [...rows, ...incidents, ...gapsAmong(rows, omitted)].sort(bySeq);
  return { lines: all.flatMap(({ lines }) => lines), shown: shown.size, omitted: omitted.length };
}

/** The heading, and as many of the exchanges that tell most about the `failure` as fit in `height` lines. */
export function tellStory(story: Story, heading: string, height: number, failure?: string): string[] {
  const interleavings = failure === undefined ? [] : interleavingsBehind(story, failure);
  const ranked = byRelevance(story, interleavings, failure);
  let count = Math.min(ranked.length, height);
  let told = linesOf(story, ranked, count, interleavings);
  while (told.lines.length >= height && count > 1) told = linesOf(story, ranked, --count, interleavings);
  const { lines, shown, omitted } = told;
  if (lines.length === 0) return [];
  const part = omitted > 0 ? ` (${formatNumber(shown)} of ${plural(shown + omitted, 'exchange')})` : '';
  return [`${heading}${part}:`, ...lines];
}

export function tellContrast({ fails, parting, counts }: Contrast): string[] {
  const lines = [
    ...(parting
      ? [formatAt(Math.round(parting.time), `first difference: without faults, ${parting.text}`)]
      : []),
    ...counts.map(({ text, here, without }) =>
      formatAt(
        undefined,
        `${cutRequest({ request: text, parameters: / (\[.*\])$/.exec(text)?.[1] }, WIDEST_COUNTED)} arrived ${times(here)} here, ${times(without)} without faults`.replace(
          'arrived never',
          'never arrived',
        ),
      ),
    ),
  ];
  const heading = `Without the faults, this seed ${fails ? 'fails too' : 'passes'}`;
  return [
    `${heading}${lines.length > 0 ? ':' : ', with the same exchanges.'}`,
    ...lines.map((line) => cut(printable(line), WIDTH)),
  ];
}
