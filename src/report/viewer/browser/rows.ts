// One row of the diagram: its time, its mark on a lane, and its words.

import { NONE } from './data';
import { type Element, svg } from './dom';
import type { Call, Entry } from './entries';
import { CHARACTER, type Frame, mark, ROW } from './shapes';
import type { View } from './view';
import { glimpseOf, harmToCall, labelOf, subjectOf, timeText, toneOf } from './words';

const KIND_WIDTH = 10;
const DURATION_WIDTH = 9;
/** With fewer characters than this, a call's row leaves its kind and its duration to the details. */
const TIGHT = 48;
const DEEPEST = 4;
const WIDEST_ASKER = 12;
/** Of a row, what an outcome may take from a long request. */
const OUTCOME_SHARE = 0.3;
const AGAIN = ' again';

function cut(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, Math.max(0, width - 1))}…` : text;
}

/** The request on the left. The outcome and the time that it took are on the right, or in the reply's own row. */
function callWords(view: View, entry: Entry, call: Call, room: number): [left: Element[], right: Element[]] {
  const { request, name, outcome, status, duration, asker } = call.data;
  const indent = '  '.repeat(Math.min(DEEPEST, call.depth));
  const isTight = room < TIGHT;
  const durationWidth = isTight ? 0 : DURATION_WIDTH;
  const whose = asker === undefined ? '' : `${cut(asker, WIDEST_ASKER)}: `;
  const lead = svg('tspan', { class: 'asker' }, indent + whose);
  const width = room - (isTight ? 0 : KIND_WIDTH) - durationWidth - indent.length - whose.length;
  const time = svg('tspan', { class: 'faint' }, isTight ? '' : duration.padStart(DURATION_WIDTH));
  if (entry === call.ending) {
    const said = cut(outcome, width);
    const about = width - said.length > 12 ? cut(`  (${name})`, width - said.length) : '';
    return [
      [lead, svg('tspan', { class: `outcome ${status}` }, said), svg('tspan', { class: 'faint' }, about)],
      [time],
    ];
  }
  const again = call.repeats ? AGAIN : '';
  const shownOutcome = call.ending && view.isShown(call.ending) ? '' : outcome;
  const kept = shownOutcome
    ? 2 + Math.min(shownOutcome.length, Math.floor(width * OUTCOME_SHARE))
    : -durationWidth;
  const asked = cut(request, width - again.length - kept);
  const said = cut(shownOutcome, width - again.length - asked.length - 2);
  return [
    [lead, svg('tspan', {}, asked), svg('tspan', { class: 'again' }, again)],
    shownOutcome ? [svg('tspan', { class: `outcome ${status}` }, said), time] : [],
  ];
}

function eventWords(view: View, entry: Entry): Element[] {
  const harm = harmToCall(entry);
  if (harm) return [svg('tspan', { class: 'harm' }, harm.text)];
  return [
    svg('tspan', {}, subjectOf(view.run, entry)),
    svg('tspan', { class: 'faint' }, `  ${glimpseOf(entry)}`),
  ];
}

export function drawRow(view: View, entry: Entry, showsTime: boolean, frame: Frame): Element {
  const { call, lane } = entry;
  const { textX: x, width } = frame;
  const y = frame.yOf(entry);
  const top = y - ROW / 2;
  const parts = [svg('rect', { class: 'back', y: top, width: '100%', height: ROW })];
  if (view.matchNumberOf(entry) !== NONE)
    parts.push(svg('rect', { class: 'found', x: x - 4, y: top + 2, width: '100%', height: ROW - 4 }));
  if (showsTime) parts.push(svg('text', { class: 'time', x: frame.timeX, y }, timeText(entry.time)));
  if (lane !== NONE && !call) parts.push(...mark(entry, [frame.xOf(lane), y], frame.laneWidth));
  const rightX = width - 16;
  const room = Math.floor((rightX - x) / CHARACTER);
  const [left, right] = call ? callWords(view, entry, call, room) : [eventWords(view, entry), []];
  const label = room >= TIGHT ? `${labelOf(entry)} `.padEnd(KIND_WIDTH) : call ? '' : `${labelOf(entry)} `;
  parts.push(svg('text', { x, y }, svg('tspan', { class: 'kind' }, label), ...left));
  if (right.length > 0) parts.push(svg('text', { class: 'right', x: rightX, y }, ...right));
  const standing = entry === view.selected ? 'selected' : view.lit.has(entry) ? 'cause' : '';
  const isInterleaved = entry === call?.row && view.run.interleavingsOf(call).length > 0;
  const stress = harmToCall(entry) ? 'harmful' : isInterleaved ? 'interleaved' : '';
  const classes = `row ${toneOf(entry)} ${standing} ${stress}`;
  return svg('g', { class: classes, ...(entry.seq !== NONE && { 'data-seq': entry.seq }) }, ...parts);
}
