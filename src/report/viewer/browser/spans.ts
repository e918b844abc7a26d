// Calls and transactions on the lanes: an arrow there, a bar while it is served, and an arrow back.

import { NONE } from './data';
import { type Element, svg } from './dom';
import type { Call, Entry } from './entries';
import { arrow, type Frame, MOST_PASSING, ROW, SHORTFALL } from './shapes';
import type { View } from './view';
import { toneOf } from './words';

const BAR = 8;
/** From the middle of a row to each arrow of a call that has only that row. */
const SPREAD = 4;

/** A rounded bar, cut to what is in sight. */
function bar(classes: string, x: number, width: number, top: number, bottom: number, frame: Frame): Element {
  const y = Math.max(-ROW, top);
  const height = Math.max(0, Math.min(frame.height + ROW, bottom) - y);
  return svg('rect', { class: classes, x: x - width / 2, y, width, height, rx: 3 });
}

/** Where a call begins and ends on the page. */
function extentOf(view: View, { row, ending, data }: Call, frame: Frame): [top: number, bottom: number] {
  const top = frame.yOf(row);
  if (!ending) return [top, frame.yOf(view.rows.at(-1) ?? row) + ROW / 2];
  if (view.isShown(ending)) return [top, frame.yOf(ending)];
  const end = frame.yOf(ending) - ROW / 2;
  return data.status === 'sent' ? [top, end] : [top - SPREAD, Math.max(top, end) + SPREAD];
}

function drawCall(view: View, call: Call, [top, bottom]: [number, number], frame: Frame): Element {
  const { row, arrival, reply, slot, data } = call;
  const classes = `${toneOf(row)} ${view.lit.has(row) ? 'cause' : ''}`;
  const [asker, server] = [frame.xOf(data.from), frame.xOf(data.to) + slot * (BAR / 2)];
  if (data.to === NONE)
    return svg('g', { class: `call ${classes}` }, bar('span', asker, BAR, top, bottom, frame));
  const side = Math.sign(server - asker);
  const edge = server - (side * BAR) / 2;
  // An arrow is level unless other rows lie between its ends.
  const yOf = (event: Entry, near: number): number => {
    const y = Math.max(top, frame.yOf(event));
    return Math.abs(y - near) <= ROW / 2 + SPREAD ? near : y;
  };
  const shortfall = side * SHORTFALL * frame.laneWidth;
  const hasFailed = data.status === 'unanswered' && call.ending !== undefined;
  const parts = data.status === 'sent' ? [] : [bar('wait', asker, 3, top, bottom, frame)];
  // A drop that has a row has its own arrow.
  const isCrossed = call.events.some((event) => event.kind === 'drop' && view.isShown(event));
  if (!arrival) {
    if (!isCrossed)
      parts.push(arrow(`arrow ${classes}`, [asker, top], [server - shortfall, top], hasFailed, frame.height));
  } else {
    const got = yOf(arrival, top);
    const last = reply ?? view.run.crashAfter(arrival);
    // What is served after its asker has gone ends below the call's last row.
    const done = Math.max(got, last && (reply || frame.yOf(last) < bottom) ? yOf(last, bottom) : bottom);
    if (data.status !== 'sent') parts.push(bar('span', server, BAR, got - 2, done + 2, frame));
    parts.push(arrow(`arrow ${classes}`, [asker, top], [edge + side * 4, got], false, frame.height));
    const end = [hasFailed ? asker + shortfall : asker, Math.max(done, bottom)] as const;
    if (reply && !(hasFailed && isCrossed))
      parts.push(arrow(`arrow back ${classes}`, [edge, done], end, hasFailed, frame.height));
  }
  return svg('g', { class: `call ${classes}` }, ...parts);
}

/** A transaction is a box on its server's lane, and a bracket beside the words of its statements. */
function drawTransactions(view: View, frame: Frame): Element[] {
  return view.run.transactions.flatMap(({ outcome, calls }) => {
    const [first, last] = [calls[0], calls.at(-1)];
    if (!first || !last || !calls.some(({ row }) => view.isShown(row))) return [];
    const [top, bottom] = [
      frame.yOf(first.row) - ROW / 2 + 2,
      extentOf(view, last, frame)[1] + ROW / 2 - SPREAD,
    ];
    if (bottom < 0 || top > frame.height) return [];
    const box = bar(
      'box',
      frame.xOf(first.data.to),
      Math.min(frame.laneWidth, 3.5 * BAR),
      top,
      bottom,
      frame,
    );
    const bracket = bar('bracket', frame.textX - 7, 3, top, bottom, frame);
    return svg('g', { class: `transaction ${outcome === 'committed' ? 'changed' : 'paused'}` }, box, bracket);
  });
}

export function drawSpans(view: View, frame: Frame): Element[] {
  const spans = drawTransactions(view, frame);
  let passing = 0;
  for (const call of view.run.calls) {
    if (!view.isShown(call.row)) continue;
    const extent = extentOf(view, call, frame);
    const [top, bottom] = extent;
    if (top > frame.height || bottom < 0 || (top < 0 && bottom > frame.height && ++passing > MOST_PASSING))
      continue;
    spans.push(drawCall(view, call, extent, frame));
  }
  return spans;
}
