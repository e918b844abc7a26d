// Starts the page, and connects its parts.

import { NONE, type PackedEvent, type RunData } from './data';
import { showDetails } from './details';
import { Diagram } from './diagram';
import { button, byId, document, type DomEvent, window } from './dom';
import { Filters } from './filters';
import { drawMachine } from './machines';
import { Overview } from './overview';
import { type Entry, Run } from './run';
import { View } from './view';
import { numberText, timeText, toneOf } from './words';

const MOST_FAULTS = 200;

const read = (id: string): unknown => JSON.parse(byId(id).textContent);
const data = read('run-data') as RunData;
const run = new Run(data, read('event-data') as PackedEvent[], read('text-data') as string[]);
const view = new View(run);
const diagram = new Diagram(view, goTo);
const overview = new Overview(run, (time) => goTo(view.rowAt(time)));
const filters = new Filters(view, refresh);
const [search, scroller] = [byId('search'), byId('scroller')];

function draw(): void {
  diagram.draw();
  overview.show(diagram.rowsInSight);
  const place = view.selected ? view.matchNumberOf(view.selected) : NONE;
  const count = `${place === NONE ? '' : `${numberText(place + 1)} of `}${numberText(view.matches.length)} found`;
  byId('matches').textContent = search.value.trim() === '' ? '' : count;
}

function refresh(): void {
  diagram.layOut(filters.names);
  if (view.selected) diagram.reveal(view.selected);
  draw();
}

function goTo(entry: Entry | undefined): void {
  if (!entry) return;
  view.select(entry);
  showDetails(run, entry, goTo);
  diagram.reveal(entry);
  draw();
}

/** The event that shows a fault of the summary, or else the first of its time. */
function eventOfFault(time: number, text: string): Entry | undefined {
  const ofThen = run.entries.filter((entry) => entry.time === time);
  const isMentioned = ({ lane, to }: Entry): boolean =>
    [lane, to].every((each) => text.includes(run.nameOf(each)));
  const named = ofThen.filter(({ kind }) => text.startsWith(kind));
  return (
    named.find(isMentioned) ??
    named[0] ??
    ofThen.find((entry) => toneOf(entry) === 'down') ??
    view.rowAt(time)
  );
}

function showSummary(): void {
  const { title, about, failure, effects } = data;
  document.title = `${title} · jest-faultline`;
  byId('title').textContent = title;
  byId('about').textContent = about;
  byId('machines').replaceChildren(...data.machines.map(drawMachine));
  byId('failure').textContent = failure?.message ?? '';
  byId('failure').hidden = !failure;
  const width = timeText(data.time).length;
  const lines = effects.slice(0, MOST_FAULTS).map(({ time, text }) => {
    const label = `${(time === undefined ? '' : timeText(time)).padStart(width)}  ${text}`;
    return button({ title: text }, label, () =>
      goTo(time === undefined ? undefined : eventOfFault(time, text)),
    );
  });
  const rest = effects.length - lines.length;
  byId('faults').replaceChildren(...lines, rest > 0 ? `and ${numberText(rest)} more` : '');
  byId('faults').hidden = lines.length === 0;
}

function setTheme(isDark?: boolean): void {
  document.documentElement.classList.toggle('dark', isDark);
}

function find(): void {
  view.search(search.value);
  const isAtMatch = view.selected !== undefined && view.matchNumberOf(view.selected) !== NONE;
  // Backwards, since the page opens at the end and what is nearest the failure matters most.
  if (!isAtMatch) goTo(view.nextMatch(true));
  draw();
}

function step(rows: number): void {
  goTo(view.rowAway(rows));
}

const KEYS: Record<string, (() => void) | undefined> = {
  ArrowUp: () => step(-1),
  ArrowDown: () => step(1),
  k: () => step(-1),
  j: () => step(1),
  PageUp: () => step(2 - diagram.rowsInSight.length),
  PageDown: () => step(diagram.rowsInSight.length - 2),
  Home: () => step(-Infinity),
  End: () => step(Infinity),
  ArrowLeft: () => goTo(view.selected?.cause),
  ArrowRight: () => goTo(view.selected && run.effectsOf(view.selected)[0]),
  n: () => goTo(view.nextMatch(false)),
  N: () => goTo(view.nextMatch(true)),
  '/': () => search.focus(),
  c: () => filters.toggleCauses(),
  t: () => setTheme(),
  Escape: () => filters.reset(),
};

function onKey(event: DomEvent): void {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || target === byId('type')) return;
  if (target === search) {
    if (key === 'Enter') goTo(view.nextMatch(event.shiftKey));
    if (key === 'Escape') scroller.focus();
    if (key !== 'ArrowUp' && key !== 'ArrowDown') return;
  }
  if (!KEYS[key]) return;
  event.preventDefault();
  KEYS[key]();
}

function layOut(): void {
  overview.layOut();
  refresh();
}

const prefersDark = window.matchMedia('(prefers-color-scheme: dark)');
prefersDark.addEventListener('change', () => setTheme(prefersDark.matches));
byId('theme').addEventListener('click', () => setTheme());
byId('failure').addEventListener('click', () => step(Infinity));
search.addEventListener('input', find);
scroller.addEventListener('scroll', draw);
window.addEventListener('keydown', onKey);
window.addEventListener('resize', layOut);

setTheme(prefersDark.matches);
showSummary();
layOut();
goTo(run.entries.at(-1));
scroller.focus();
