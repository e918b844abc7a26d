// Starts the page, and connects its parts.

import { NONE, type PageData } from './data';
import { showDetails } from './details';
import { Diagram } from './diagram';
import { byId, document, type DomEvent, window } from './dom';
import { Filters } from './filters';
import { Overview } from './overview';
import type { Entry } from './entries';
import { Run } from './run';
import { firstFault, showSummary } from './summary';
import { View } from './view';
import { numberText } from './words';

const PARTS: readonly (keyof PageData)[] = [
  'run',
  'events',
  'lines',
  'texts',
  'calls',
  'transactions',
  'notes',
];

const parts = PARTS.map((part): unknown[] => [part, JSON.parse(byId(`${part}-data`).textContent)]);
const run = new Run(Object.fromEntries(parts) as PageData);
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
  if (view.select(entry)) diagram.layOut(filters.names);
  showDetails(view, entry, goTo);
  diagram.reveal(entry);
  draw();
}

function setTheme(isDark?: boolean): void {
  document.documentElement.classList.toggle('dark', isDark);
}

function find(): void {
  view.search(search.value);
  const isAtMatch = view.selected !== undefined && view.matchNumberOf(view.selected) !== NONE;
  // Backwards, since what is nearest the failure matters most.
  if (!isAtMatch) goTo(view.nextMatch(true));
  draw();
}

function step(rows: number): void {
  goTo(view.rowAway(rows));
}

function stepToFault(isBackward: boolean): void {
  const here = view.selected?.index ?? NONE;
  goTo(
    isBackward
      ? run.faults.findLast(({ index }) => index < here)
      : run.faults.find(({ index }) => index > here),
  );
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
  ArrowLeft: () => goTo(view.selected && view.causesOf(view.selected)[0]),
  ArrowRight: () => goTo(view.selected && view.effectsOf(view.selected)[0]),
  n: () => goTo(view.nextMatch(false)),
  N: () => goTo(view.nextMatch(true)),
  f: () => stepToFault(false),
  F: () => stepToFault(true),
  u: () => filters.toggleFolds(),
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
byId('to-failure').addEventListener('click', () => step(Infinity));
search.addEventListener('input', find);
scroller.addEventListener('scroll', draw);
window.addEventListener('keydown', onKey);
window.addEventListener('resize', layOut);

setTheme(prefersDark.matches);
showSummary(run, goTo);
layOut();
const opening = firstFault(run) ?? view.rows.at(-1);
if (opening) diagram.centre(opening);
goTo(opening);
scroller.focus({ preventScroll: true });
