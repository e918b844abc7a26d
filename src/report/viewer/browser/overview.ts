// The whole run from left to right: when each node was busy, the faults, and the part in sight.

import { NONE } from './data';
import { byId, type DomEvent, svg } from './dom';
import type { Entry } from './entries';
import type { Run } from './run';
import { timeText, toneOf } from './words';

const HEIGHT = 34;
const MARGIN = 3;

export class Overview {
  readonly #run: Run;
  readonly #canvas = byId('overview');
  readonly #sight = svg('rect', { class: 'view', y: 0.5, height: HEIGHT, rx: 2 });
  #width = 0;

  constructor(run: Run, onPick: (time: number) => void) {
    this.#run = run;
    const pick = ({ clientX, buttons }: DomEvent): void => {
      const x = clientX - this.#canvas.getBoundingClientRect().left - MARGIN;
      if (buttons === 1) onPick((x / this.#width) * run.data.time);
    };
    this.#canvas.addEventListener('pointerdown', pick);
    this.#canvas.addEventListener('pointermove', pick);
  }

  layOut(): void {
    const { entries, bands, data, calls } = this.#run;
    this.#width = this.#canvas.clientWidth - 2 * MARGIN;
    const step = HEIGHT / Math.max(1, data.nodes.length);
    // One stroke for all the events of a colour that share a pixel.
    const strokes = new Map<string, Set<string>>([['', new Set()]]);
    for (const entry of entries) {
      const { kind, lane, time } = entry;
      if ((lane === NONE && kind !== 'failure') || entry.fold === 'transport' || entry.call) continue;
      const tone = ['drop', 'duplicate', 'failure'].includes(kind) || entry.notes ? toneOf(entry) : '';
      const [y, height] = kind === 'failure' ? [0, HEIGHT] : [(lane + 0.2) * step, step * 0.6];
      if (!strokes.has(tone)) strokes.set(tone, new Set());
      strokes.get(tone)!.add(`M${Math.round(this.#xOf(time))},${y}v${height}`);
    }
    const spans = new Map<string, Set<string>>();
    for (const { data: call, row } of calls) {
      if (call.fold) continue;
      const [x, end] = [Math.round(this.#xOf(call.start)), Math.round(this.#xOf(call.end))];
      const box = `M${x},${(call.from + 0.2) * step}h${Math.max(2, end - x - 1)}v${step * 0.6}H${x}z`;
      spans.set(toneOf(row), (spans.get(toneOf(row)) ?? new Set()).add(box));
    }
    const label = (share: number, anchor: string) =>
      svg(
        'text',
        { x: MARGIN + share * this.#width, y: HEIGHT + 12, 'text-anchor': anchor },
        timeText(Math.round(share * data.time)),
      );
    const lifelines = data.nodes.map((_, lane) => `M${MARGIN},${(lane + 0.5) * step}h${this.#width}`);
    this.#canvas.replaceChildren(
      svg('path', { class: 'lifeline', d: lifelines.join('') }),
      ...bands.slice(-2_000).map(({ tone, lane, start, end }) => {
        const x = this.#xOf(start.time);
        const width = Math.max(2, this.#xOf(end?.time ?? data.time) - x);
        return svg('rect', { class: `band ${tone}`, x, y: lane * step, width, height: step });
      }),
      ...[...spans].map(([tone, boxes]) => svg('path', { class: `calls ${tone}`, d: [...boxes].join('') })),
      ...[...strokes].map(([tone, parts]) =>
        svg('path', { class: tone ? `mark ${tone}` : 'activity', d: [...parts].join('') }),
      ),
      this.#sight,
      label(0, 'start'),
      label(0.5, 'middle'),
      label(1, 'end'),
    );
  }

  show(rows: readonly Entry[]): void {
    const [left, right] = [this.#xOf(rows[0]?.time ?? 0), this.#xOf(rows.at(-1)?.time ?? 0)];
    this.#sight.setAttribute('x', String(left - 2));
    this.#sight.setAttribute('width', String(Math.max(0, right - left) + 4));
  }

  #xOf(time: number): number {
    return MARGIN + (time / (this.#run.data.time || 1)) * this.#width;
  }
}
