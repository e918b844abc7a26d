import { type Element, svg } from './dom';
import type { Entry } from './entries';

export type Point = readonly [x: number, y: number];

/** Where things are in the part of the diagram that is in sight. */
export interface Frame {
  readonly width: number;
  readonly height: number;
  readonly laneWidth: number;
  /** Where times end, and where words begin. */
  readonly timeX: number;
  readonly textX: number;
  xOf(lane: number): number;
  /** The middle of its row. */
  yOf(entry: Entry): number;
}

export const ROW = 22;
/** Of the arrows, and of the spans, that only pass through the rows in sight. */
export const MOST_PASSING = 150;
/** By how much of a lane a lost message falls short. */
export const SHORTFALL = 0.4;
/** The width of a character of the diagram's font. */
export const CHARACTER = 7.25;
const PILL_CHARACTER = 6.1;

function cross([x, y]: Point, size: number): string {
  return `M${x - size},${y - size}l${2 * size},${2 * size}m0,${-2 * size}l${-2 * size},${2 * size}`;
}

/** The point of a line that is nearest to `end` and within the height. Dashes on a longer line are slow. */
function clipped([x1, y1]: Point, end: Point, height: number): Point {
  const [x2, y2] = end;
  const y = Math.max(-20, Math.min(height + 20, y2));
  return y === y2 || y1 === y2 ? [x2, y] : [x1 + ((x2 - x1) * (y - y1)) / (y2 - y1), y];
}

export function arrow(classes: string, from: Point, to: Point, isLost: boolean, height: number): Element {
  const [start, end] = [clipped(to, from, height), clipped(from, to, height)];
  // A message to oneself bows out of the lane.
  const bend: Point = from[0] === to[0] ? [end[0] + 30, (start[1] + end[1]) / 2] : start;
  const angle = (Math.atan2(end[1] - bend[1], end[0] - bend[0]) * 180) / Math.PI;
  const tip = isLost
    ? svg('path', { d: cross(end, 4), 'stroke-width': 2 })
    : svg('path', { d: 'M-4,0l-7,-3v6z', transform: `translate(${end.join()}) rotate(${angle})` });
  const wire = svg('path', { class: 'wire', d: `M${start.join()}Q${bend.join()} ${end.join()}` });
  return svg('g', { class: classes }, wire, tip);
}

/** What stands for an event on its lane. */
export function mark(entry: Entry, at: Point, laneWidth: number): Element[] {
  const [x, y] = at;
  const shape = (d: string): Element[] => [svg('path', { class: 'mark', d })];
  switch (entry.kind) {
    case 'drop':
      return [];
    case 'crash':
    case 'failure':
      return [svg('path', { class: 'mark', d: cross(at, 5) })];
    case 'boot':
    case 'restart':
    case 'resume':
      return shape(`M${x - 4},${y - 3}h8l-4,7z`);
    case 'pause':
      return shape(`M${x - 3},${y - 4}h1v8h-1zm5,0h1v8h-1z`);
    case 'accept':
    case 'disk':
      return shape(`M${x - 3},${y - 3}h6v6h-6z`);
    case 'state': {
      const word = entry.keyword;
      const width = (word?.length ?? 0) * PILL_CHARACTER + 10;
      if (!word || width > laneWidth * 1.5) return shape(`M${x},${y - 4}l4,4l-4,4l-4,-4z`);
      const box = { x: x - width / 2, y: y - 8, width, height: 16, rx: 8 };
      return [svg('rect', { class: 'mark hollow', ...box }), svg('text', { class: 'pill', x, y }, word)];
    }
    default: {
      const isMessage = entry.kind === 'send' || entry.kind === 'deliver';
      return [
        svg('circle', { class: isMessage ? 'mark' : 'mark hollow', cx: x, cy: y, r: isMessage ? 2.5 : 3 }),
      ];
    }
  }
}
