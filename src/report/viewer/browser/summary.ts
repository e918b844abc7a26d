// The head of the page: the whole failure, the faults, and the run without them.

import { button, byId, document, type Element, html, window } from './dom';
import { drawMachine } from './machines';
import type { Entry } from './entries';
import type { Run } from './run';
import { numberText, timeText, toneOf } from './words';

const MOST_FAULTS = 200;
/** Of a longer message, the rest has no colours. */
const MOST_COLOURED_LINES = 300;

/** A message with more lines than this, most of them short, fits best in the side column. */
const TALL = { lines: 6, shortLine: 44 };

/** A row of a table is indented, and has columns with wide gaps. */
const TABLE_ROW = /^ {2}\S.*\S {2,}\S/;

function hasTable(message: string): boolean {
  return message.split('\n', MOST_COLOURED_LINES).some((line) => TABLE_ROW.test(line.slice(0, 200)));
}

function isTall(message: string): boolean {
  const lines = message.split('\n');
  return (
    !hasTable(message) &&
    lines.length > TALL.lines &&
    lines.filter(({ length }) => length > TALL.shortLine).length < lines.length / 3
  );
}

/** Jest's colours: green for what was expected, red for what came. */
function messageLines(message: string): (Element | string)[] {
  const lines = message.split(/(?<=\n)/);
  const isDiff = /^- Expected/m.test(message);
  const toneOfLine = (line: string): string => {
    if (line.startsWith('Expected') || (isDiff && line.startsWith('-'))) return 'expected';
    if (line.startsWith('Received') || (isDiff && line.startsWith('+'))) return 'received';
    return line === '\n' ? 'gap' : TABLE_ROW.test(line.slice(0, 200)) ? 'table-row' : '';
  };
  const coloured = lines
    .splice(0, MOST_COLOURED_LINES)
    .map((line) => html('div', { class: toneOfLine(line) }, line));
  return [...coloured, lines.join('')];
}

/** The event that shows a fault of the summary, or else the first of its time. */
function eventOfFault(run: Run, time: number, text: string): Entry | undefined {
  const ofThen = run.entriesAt(time).filter(({ call }) => !call);
  const isMentioned = ({ lane, to }: Entry): boolean =>
    [lane, to].every((each) => text.includes(run.nameOf(each)));
  const named = ofThen.filter(({ kind }) => text.startsWith(kind));
  return (
    named.find(isMentioned) ??
    named[0] ??
    ofThen.find((entry) => toneOf(entry) === 'down') ??
    ofThen.find(({ notes }) => notes) ??
    run.firstFrom(time)
  );
}

/** What a fault did to an exchange. A partition does that with the first message that it stops. */
function harmOf(run: Run, fault: Entry | undefined): string | undefined {
  if (fault?.kind !== 'partition') return fault?.notes?.at(-1)?.text;
  const next = run.faults.find(({ index, kind }) => index > fault.index && kind !== 'partition');
  return next?.kind === 'drop' && next.keyword === 'partition' ? next.notes?.at(-1)?.text : undefined;
}

/** Where the page opens. */
export function openingOf(run: Run): Entry | undefined {
  const { time, text = '' } = run.data.effects.find((effect) => effect.time !== undefined) ?? {};
  return time === undefined
    ? (run.faults[0] ?? run.interleavings[0]?.intruder.row)
    : eventOfFault(run, time, text);
}

function timedLine(time: number | undefined, main: string, aside: string, onClick: () => void): Element {
  const line = button({}, '', onClick);
  line.replaceChildren(
    html('time', {}, time === undefined ? '' : timeText(time)),
    html('span', {}, html('b', {}, main), html('small', {}, aside)),
  );
  return line;
}

function faultLines(run: Run, goTo: (entry: Entry | undefined) => void): Element[] {
  const { effects } = run.data;
  const lines = effects.slice(0, MOST_FAULTS).map(({ time, text }) => {
    const event = time === undefined ? undefined : eventOfFault(run, time, text);
    const harm = harmOf(run, event);
    // A partition does more harm than the first that is named.
    const [main, aside = ''] = !harm || event?.kind === 'partition' ? [text, harm] : [harm, text];
    return timedLine(time, main, aside, () => goTo(event));
  });
  const rest = effects.length - lines.length;
  return rest > 0 ? [...lines, html('div', {}, `and ${numberText(rest)} more`)] : lines;
}

function fillSection(id: string, children: readonly (Element | string)[]): void {
  byId(id).replaceChildren(...children);
  byId(`${id}-section`).hidden = children.length === 0;
}

export function showSummary(run: Run, goTo: (entry: Entry | undefined) => void): void {
  const { title, about, failure, machines, contrast, effects } = run.data;
  document.title = `${title} · jest-faultline`;
  byId('title').textContent = title;
  byId('about').textContent = about;
  byId('machines').replaceChildren(...machines.map(drawMachine));
  fillSection('failure', failure ? messageLines(failure.message) : []);
  fillSection('faults', faultLines(run, goTo));
  fillSection(
    'interleavings',
    run.interleavings.map(({ text, intruder: { row } }) => timedLine(row.time, text, '', () => goTo(row))),
  );
  fillSection(
    'contrast',
    contrast.map((line, i) => html('div', { class: i === 0 ? 'caption' : '' }, line)),
  );
  const wide = window.matchMedia('(min-width: 801px)');
  const arrange = (): void => {
    const isAside = wide.matches && isTall(failure?.message ?? '');
    byId(isAside ? 'tall-failure' : 'wide-failure').replaceChildren(byId('failure-section'));
    byId('help').open = wide.matches;
  };
  arrange();
  wide.addEventListener('change', arrange);
  byId('summary').addEventListener('toggle', () => (byId('tall-failure').hidden = !byId('summary').open));
  byId('explanation').hidden = effects.length + contrast.length + run.interleavings.length === 0;
  byId('summary').classList.toggle('tabular', hasTable(failure?.message ?? ''));
}
