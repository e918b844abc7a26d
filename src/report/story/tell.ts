// A story as lines for a terminal.

import { formatAt } from '../../sim/kernel/events';
import { formatNumber, plural, printable } from '../../support/text';
import { byRelevance } from './choose';
import { cut } from '../../support/short-text';
import type { Contrast, Exchange, Story, StoryEvent } from './types';
import { durationOf } from './wording';

/** Jest indents a report by four. */
export const WIDTH = 116;
const TIME_WIDTH = formatAt(undefined, '').length;
const WIDEST_LINK = 28;
const REQUEST_COLUMN = 36;
const WIDEST_SITE = 26;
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

function linkOf({ from, to }: Exchange): string {
  return cut(printable(to === undefined ? from : `${from} → ${to}`), WIDEST_LINK);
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
  return a.status !== 'ok' && a.request === b.request && textOf(a) === textOf(b);
}

/** Chosen exchanges in a row that read alike are one line. It stands for all like ones between its neighbours. */
function foldRepeats(
  { exchanges }: Story,
  chosen: readonly Exchange[],
): { exchange: Exchange; count: number }[] {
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
    return { exchange: alike[0] ?? first, count: alike.length };
  });
}

function exchangeLine(
  exchange: Exchange,
  count: number,
  linkWidth: number,
  column: number,
  site: string,
): string {
  const { request, outcome, status, start, end, protocol } = exchange;
  const isTimed = (status === 'ok' || status === 'error') && protocol !== 'file';
  const took = isTimed
    ? ` in ${durationOf(end - start)}`
    : status === 'late'
      ? ` after ${durationOf(end - start)}`
      : '';
  const suffix = `${took}${count > 1 ? `, ${times(count)}` : ''}${site && `  ${site}`}`;
  const room = WIDTH - TIME_WIDTH - linkWidth - 4 - suffix.length;
  const asked = cut(request, Math.max(Math.floor(room * 0.45), room - outcome.length));
  const padded = asked.padEnd(Math.min(column, room - outcome.length));
  const answer = cut(outcome, room - padded.length);
  return formatAt(
    Math.round(start),
    `${linkOf(exchange).padEnd(linkWidth)}  ${padded}  ${answer}${suffix}`.trimEnd(),
  );
}

function linesOf(story: Story, chosen: readonly Exchange[]): string[] {
  const folded = foldRepeats(story, chosen);
  const linkWidth = chosen.reduce((widest, each) => Math.max(widest, linkOf(each).length), 0);
  const column = Math.min(
    REQUEST_COLUMN,
    chosen.reduce((widest, { request }) => Math.max(widest, request.length), 0),
  );
  const told = new Set<number | string>();
  const isNew = (key: number | string): boolean => !told.has(key) && Boolean(told.add(key));
  const rows = folded.map(({ exchange, count }) => {
    const { site, faults, events, start } = exchange;
    const place = site && isNew(site) ? placeOf(site) : '';
    const notes = faults.slice(0, 2).filter(({ seq }) => isNew(seq));
    const lines = [
      exchangeLine(exchange, count, linkWidth, column, place),
      ...notes.map(({ text }) => cut(formatAt(undefined, `↳ ${text}`), WIDTH)),
    ];
    return { time: start, seq: events[0] ?? 0, lines };
  });
  const incidents = story.incidents
    .filter(({ seq }) => !told.has(seq))
    .slice(0, MOST_INCIDENTS)
    .map(({ time, seq, text }) => ({ time, seq, lines: [cut(formatAt(Math.round(time), text), WIDTH)] }));
  return [...rows, ...incidents]
    .sort((a, b) => a.time - b.time || a.seq - b.seq)
    .flatMap(({ lines }) => lines);
}

/** The heading, and as many of the most telling exchanges as fit in `height` lines. */
export function tellStory(story: Story, heading: string, height: number): string[] {
  const ranked = byRelevance(story);
  let count = Math.min(ranked.length, height);
  let lines = linesOf(story, ranked.slice(0, count));
  while (lines.length >= height && count > 1) lines = linesOf(story, ranked.slice(0, --count));
  if (lines.length === 0) return [];
  const shown = foldRepeats(story, ranked.slice(0, count)).reduce((sum, row) => sum + row.count, 0);
  const part =
    shown < ranked.length ? ` (${formatNumber(shown)} of ${plural(ranked.length, 'exchange')})` : '';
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
        `${cut(text, 56)} arrived ${times(here)} here, ${times(without)} without faults`.replace(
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
