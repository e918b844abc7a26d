// The lanes, arrows and rows. Only what is in sight is drawn, so the length of a run costs nothing.

import { byId, type Element, svg } from './dom';
import type { Entry } from './entries';
import { drawRow } from './rows';
import { arrow, CHARACTER, type Frame, MOST_PASSING, type Point, ROW, SHORTFALL } from './shapes';
import { drawSpans } from './spans';
import type { View } from './view';
import { timeText, toneOf } from './words';

const LANE = { narrowest: 18, widest: 96 };
/** Of the width. A request needs more room for its words than a message does. */
const LANES_SHARE = { messages: 0.46, calls: 0.26 };
const NARROWEST_TEXT = 180;
/** Of a lane's name, and around it. */
const HEADING = { height: 24, margin: 4 };

export class Diagram {
  readonly #view: View;
  readonly #scroller = byId('scroller');
  readonly #canvas = byId('diagram');
  readonly #timeWidth: number;
  #laneWidth = 0;
  #height = 0;
  #widestName: number | undefined;

  constructor(view: View, onSelect: (entry: Entry) => void) {
    this.#view = view;
    this.#timeWidth = (timeText(Math.ceil(view.run.data.time)).length + 3) * CHARACTER;
    if (view.run.entries.some(({ time }) => !Number.isInteger(time))) this.#timeWidth += 4 * CHARACTER;
    this.#canvas.addEventListener('click', ({ clientY }) => {
      const y = clientY - this.#canvas.getBoundingClientRect().top + this.#scroller.scrollTop;
      const row = view.rows[Math.floor(y / ROW)];
      if (row) onSelect(row);
    });
  }

  get rowsInSight(): Entry[] {
    const top = this.#scroller.scrollTop;
    return this.#view.rows.slice(Math.floor(top / ROW), Math.ceil((top + this.#height) / ROW));
  }

  /** Call it when the window or the rows change. `names` are the headings of the lanes. */
  layOut(names: readonly Element[]): void {
    const { clientWidth, clientHeight } = this.#scroller;
    const traffic = this.#view.run.isMostlyCalls ? 'calls' : 'messages';
    // Before they are given a width, they have their own.
    const needed = (this.#widestName ??=
      Math.max(0, ...names.map((name) => name.offsetWidth)) + 2 * HEADING.margin);
    const fair = Math.min(LANE.widest, (clientWidth * LANES_SHARE[traffic]) / names.length);
    const isRoomy = needed * names.length <= clientWidth * LANES_SHARE.messages;
    const width = (this.#laneWidth = Math.max(LANE.narrowest, fair, isRoomy ? needed : 0));
    // Names that are wider than their lanes stand on several levels.
    const isStaggered = byId('lanes').classList.toggle('staggered', needed > width);
    const levels = Math.max(1, Math.min(names.length, Math.ceil(needed / width)));
    const headHeight = levels * HEADING.height + 2 * HEADING.margin;
    this.#height = Math.max(ROW, clientHeight - headHeight);
    byId('lanes').style.height = `${headHeight}px`;
    this.#canvas.style.height = `${this.#height}px`;
    Object.assign(byId('track').style, {
      height: `${headHeight + (this.#view.rows.length + 1) * ROW}px`,
      minWidth: `${this.#xOf(names.length) + Math.max(NARROWEST_TEXT, needed)}px`,
    });
    for (const [lane, { style }] of names.entries()) {
      Object.assign(style, {
        left: `${this.#xOf(lane) - (isStaggered ? 1 : width / 2 - 2)}px`,
        top: `${HEADING.margin + (lane % levels) * HEADING.height}px`,
        width: isStaggered ? '' : `${width - 4}px`,
      });
    }
  }

  /** Scrolls as little as shows a near event, and puts a far one in the middle. */
  reveal(entry: Entry): void {
    const y = this.#view.placeOf(entry) * ROW;
    const top = this.#scroller.scrollTop;
    const nearest = Math.min(y, Math.max(y + 2 * ROW - this.#height, Math.min(top, y - ROW)));
    if (Math.abs(nearest - top) > 3 * ROW) this.centre(entry);
    else this.#scroller.scrollTop = nearest;
    // Many lanes may push the words out of a narrow window.
    const wordsEnd = this.#xOf(this.#view.run.data.nodes.length) + NARROWEST_TEXT;
    this.#scroller.scrollLeft = Math.max(this.#scroller.scrollLeft, wordsEnd - this.#scroller.clientWidth);
  }

  centre(entry: Entry): void {
    this.#scroller.scrollTop = Math.ceil(this.#view.placeOf(entry) - this.#height / ROW / 2) * ROW;
  }

  draw(): void {
    const rows = this.rowsInSight;
    const isFirstCut = this.#scroller.scrollTop % ROW > ROW / 3;
    const lifelines = this.#view.run.data.nodes.map((_, lane) => {
      const x = this.#xOf(lane);
      return svg('line', { class: 'lifeline', x1: x, x2: x, y1: 0, y2: this.#height });
    });
    const offset = ROW / 2 - this.#scroller.scrollTop;
    const frame: Frame = {
      width: this.#canvas.clientWidth,
      height: this.#height,
      laneWidth: this.#laneWidth,
      timeX: this.#timeWidth - 6,
      textX: this.#xOf(lifelines.length - 0.5) + 12,
      xOf: (lane) => this.#xOf(lane),
      yOf: (entry) => this.#view.placeOf(entry) * ROW + offset,
    };
    this.#canvas.replaceChildren(
      ...lifelines,
      ...this.#bands(),
      ...drawSpans(this.#view, frame),
      ...this.#arrows(frame),
      ...rows.filter((entry) => this.#view.run.unfinished.has(entry)).map((send) => this.#stub(send, frame)),
      ...rows.map((entry, i) =>
        drawRow(this.#view, entry, entry.time !== rows[i - 1]?.time || (i === 1 && isFirstCut), frame),
      ),
    );
  }

  #xOf(lane: number): number {
    return this.#timeWidth + (lane + 0.5) * this.#laneWidth;
  }

  #bands(): Element[] {
    const view = this.#view;
    const top = this.#scroller.scrollTop;
    return view.run.bands.flatMap(({ tone, lane, start, end }) => {
      const y = Math.max(0, (view.placeOf(start) + 0.5) * ROW - top);
      const bottom = Math.min(this.#height, (end ? view.placeOf(end) + 0.5 : view.rows.length) * ROW - top);
      const width = this.#laneWidth * (tone.startsWith('parted') ? 1 : 0.5);
      const box = { x: this.#xOf(lane) - width / 2, y, width, height: bottom - y };
      return bottom > y ? [svg('rect', { class: `band ${tone}`, ...box })] : [];
    });
  }

  #arrows(frame: Frame): Element[] {
    const view = this.#view;
    const arrows: Element[] = [];
    let passing = 0;
    for (const ending of view.run.endings) {
      const send = ending.cause!;
      const [y1, y2] = [frame.yOf(send), frame.yOf(ending)];
      if (y2 < 0 || y1 > this.#height || !(view.isShown(ending) || (view.isShown(send) && !view.only)))
        continue;
      const isLit = view.lit.has(ending) || send === view.selected;
      const isPassing = y1 < 0 && y2 > this.#height;
      if (isPassing && !isLit && ++passing > MOST_PASSING) continue;
      const [x1, x2] = [this.#xOf(ending.from), this.#xOf(ending.to)];
      const isLost = ending.kind === 'drop';
      const end: Point = [isLost ? x2 - SHORTFALL * Math.sign(x2 - x1) * this.#laneWidth : x2, y2];
      const classes = `arrow ${toneOf(ending)} ${isLit ? 'cause' : ''} ${isPassing ? 'passing' : ''}`;
      arrows.push(arrow(classes, [x1, y1], end, isLost, this.#height));
    }
    return arrows;
  }

  /** The start of an arrow, for a message that never got anywhere. */
  #stub(send: Entry, frame: Frame): Element {
    const [x, y] = [this.#xOf(send.from), frame.yOf(send)];
    const reach = (send.to < send.from ? -0.4 : 0.4) * this.#laneWidth;
    return arrow('arrow unfinished', [x, y], [x + reach, y + ROW / 3], false, this.#height);
  }
}
