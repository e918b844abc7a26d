// Draws property machines. It needs nothing of the page but `dom`, and no rule of its style sheet.

import { type Element, html, svg } from './dom';

/** A machine, with texts that are ready to show. States are named by their place in `states`. */
export interface MachineData {
  readonly title: string;
  /** The first is where it starts. */
  readonly states: readonly { readonly label: string; readonly tone: 'success' | 'fail' | 'plain' }[];
  /** `steps` are the numbers, from 1, of the run's steps along the edge. */
  readonly edges: readonly {
    readonly from: number;
    readonly to: number;
    readonly steps: readonly number[];
  }[];
  /** Where the run left it. */
  readonly last: number;
}

interface Point {
  readonly x: number;
  readonly y: number;
}

const [WIDTH, HEIGHT, COLUMN, ROW, MARGIN] = [132, 28, 204, 76, 48];
const LONGEST_LABEL = 18;
const TAKEN = '#3b82f6';
const TONES = { success: '#16a34a', fail: '#dc2626', plain: 'currentColor' };

/** The centre of each state. Its column is its distance from the start. */
function layOut({ states, edges }: MachineData): Point[] {
  const columns = new Map([[0, 0]]);
  for (const [state, column] of columns)
    for (const { from, to } of edges) if (from === state && !columns.has(to)) columns.set(to, column + 1);
  const filled: number[] = [];
  return states.map((_, state) => {
    const column = columns.get(state) ?? 0;
    const row = filled[column] ?? 0;
    filled[column] = row + 1;
    return { x: MARGIN + WIDTH / 2 + column * COLUMN, y: MARGIN + HEIGHT / 2 + row * ROW };
  });
}

/** The four points of a Bézier curve. Only an edge to the next column goes straight; others go round the states. */
function curveOf(from: Point, to: Point): [Point, Point, Point, Point] {
  const off = ({ x, y }: Point, dx: number, dy: number): Point => ({ x: x + dx, y: y + dy });
  const [side, top] = [WIDTH / 2, HEIGHT / 2];
  if (from === to) return [off(from, -14, -top), off(from, -26, -48), off(to, 26, -48), off(to, 14, -top)];
  if (to.x > from.x)
    return [off(from, side, 0), off(from, side + 36, 0), off(to, -side - 36, 0), off(to, -side, 0)];
  if (to.x === from.x)
    return [off(from, -side, 6), off(from, -side - 40, 6), off(to, -side - 40, -6), off(to, -side, -6)];
  return [off(from, -20, top), off(from, -20, 50), off(to, 20, 50), off(to, 20, top)];
}

function drawEdge(from: Point, to: Point, steps: readonly number[]): Element {
  const [a, b, c, d] = curveOf(from, to);
  const isTaken = steps.length > 0;
  const colour = isTaken ? TAKEN : 'currentColor';
  const angle = (Math.atan2(d.y - c.y, d.x - c.x) * 180) / Math.PI;
  const middle = (axis: 'x' | 'y'): number => (a[axis] + 3 * b[axis] + 3 * c[axis] + d[axis]) / 8;
  const label = steps.length > 3 ? `${steps[0]}, … ${steps.at(-1)}` : steps.join(', ');
  const line = `M${a.x} ${a.y}C${b.x} ${b.y} ${c.x} ${c.y} ${d.x} ${d.y}`;
  return svg(
    'g',
    { 'data-taken': String(isTaken), opacity: isTaken ? 1 : 0.4 },
    svg('path', { d: line, fill: 'none', stroke: colour, 'stroke-width': isTaken ? 2 : 1 }),
    svg('path', { d: 'M0 0L-8 -4V4Z', fill: colour, transform: `translate(${d.x} ${d.y}) rotate(${angle})` }),
    svg('text', { x: middle('x'), y: middle('y') - 5, 'text-anchor': 'middle', fill: colour }, label),
  );
}

function drawState(
  { label, tone }: MachineData['states'][number],
  { x, y }: Point,
  isLast: boolean,
): Element {
  const box = { x: x - WIDTH / 2, y: y - HEIGHT / 2, width: WIDTH, height: HEIGHT, rx: HEIGHT / 2 };
  const paint = { fill: TONES[tone], 'fill-opacity': isLast ? 0.2 : 0, 'stroke-width': isLast ? 3 : 1 };
  const short = label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label;
  return svg(
    'g',
    { 'data-last': String(isLast) },
    svg('title', {}, label),
    svg('rect', { ...box, ...paint, stroke: TONES[tone] }),
    svg('text', { x, y: y + 4, 'text-anchor': 'middle', fill: 'currentColor' }, short),
  );
}

/** A section that folds, with the machine's states, and the run's steps numbered along its edges. */
export function drawMachine(machine: MachineData): Element {
  const { title, states, edges, last } = machine;
  const centres = layOut(machine);
  const at = (state: number): Point => centres[state] ?? { x: 0, y: 0 };
  const extent = (axis: 'x' | 'y'): number => Math.max(...centres.map((centre) => centre[axis])) + MARGIN;
  const picture = svg(
    'svg',
    {
      width: extent('x') + WIDTH / 2,
      height: extent('y'),
      role: 'img',
      'aria-label': title,
      'font-size': 12,
    },
    ...edges.map(({ from, to, steps }) => drawEdge(at(from), at(to), steps)),
    ...states.map((state, index) => drawState(state, at(index), index === last)),
  );
  const frame = html('div', {}, picture);
  Object.assign(frame.style, { overflow: 'auto', maxHeight: '30vh' });
  const heading = html('summary', {}, `${title} ended in ${states[last]?.label}`);
  return html(
    'details',
    { class: 'machine', ...(states[last]?.tone === 'fail' && { open: '' }) },
    heading,
    frame,
  );
}
