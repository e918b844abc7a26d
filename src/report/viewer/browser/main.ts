// Starts the page, and connects its parts.

import { Address } from './address';
import { NONE, type PageData } from './data';
import { showDetails } from './details';
import { Diagram } from './diagram';
import { byId, document, type DomEvent, window } from './dom';
import { Filters } from './filters';
import { Overview } from './overview';
import type { Entry } from './entries';
import { Run } from './run';
import { openingOf, showSummary } from './summary';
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
  'interleavings',
];

const parts = PARTS.map((part): unknown[] => [part, JSON.parse(byId(`${part}-data`).textContent)]);
const run = new Run(Object.fromEntries(parts) as PageData);
const view = new View(run);
const diagram = new Diagram(view, goTo);
const overview = new Overview(run, (time) => stepTo(view.rowAt(time)));
const filters = new Filters(view, onFilter);
const address = new Address(view);
const [search, scroller] = [byId('search'), byId('scroller')];

function draw(): void {
  diagram.draw();
  overview.show(diagram.rowsInSight);
  const place = view.selected ? view.matchNumberOf(view.selected) : NONE;
  const count = `${place === NONE ? '' : `${numberText(place + 1)} of `}${numberText(view.matches.length)} found`;
  byId('matches').textContent = view.query.trim() === '' ? '' : count;
}

/** What the count leaves unsaid. */
function describeMatches(): void {
  const folded = view.matches.filter((match) => view.isFolded(match)).length;
  const isByWords = view.isFoundByWords && view.matches.length > 0;
  const parts = [folded > 0 && `${numberText(folded)} folded`, isByWords && 'by its words, not as a phrase'];
  byId('about-matches').textContent = parts.filter(Boolean).join(', ');
}

/** A link or a button that has just gone would take the focus with it. */
function keepFocus(): void {
  const focused = document.activeElement;
  if (!focused || focused === document.body || focused.hidden) scroller.focus({ preventScroll: true });
}

function show(entry: Entry | undefined): void {
  if (entry && view.select(entry)) diagram.layOut(filters.names);
  if (view.selected) {
    showDetails(view, view.selected, goTo);
    diagram.reveal(view.selected);
  } else byId('details').replaceChildren();
  if (search.value !== view.query) search.value = view.query;
  describeMatches();
  draw();
  keepFocus();
}

function stepTo(entry: Entry | undefined): void {
  show(entry);
  address.write(false);
}

/** A link to a hidden row lifts the filters. */
function goTo(entry: Entry | undefined): void {
  if (entry && !view.isChosen(entry)) {
    view.clearFilters();
    applyFilters();
  }
  show(entry);
  address.write(true);
}

function applyFilters(): void {
  view.applyFilters();
  filters.update();
  diagram.layOut(filters.names);
}

function onFilter(): void {
  diagram.layOut(filters.names);
  show(view.selected ?? view.rows.at(-1));
  address.write(true);
}

function followAddress(): void {
  const row = address.read() ?? openingOf(run);
  if (view.selected || window.location.hash !== '') applyFilters();
  const entry = row ?? view.rows.at(-1);
  if (entry) diagram.centre(entry);
  show(entry);
}

function setTheme(isDark?: boolean): void {
  document.documentElement.classList.toggle('dark', isDark);
}

function find(): void {
  view.search(search.value);
  const isAtMatch = view.selected !== undefined && view.matchNumberOf(view.selected) !== NONE;
  // Backwards, since what is nearest the failure matters most.
  stepTo(isAtMatch ? undefined : view.nextMatch(true));
}

function step(rows: number): void {
  (Number.isFinite(rows) ? stepTo : goTo)(view.rowAway(rows));
}

function stepToFault(isBackward: boolean): void {
  const here = view.selected?.index ?? NONE;
  const faults = run.faults.filter(isChosen);
  goTo(isBackward ? faults.findLast(({ index }) => index < here) : faults.find(({ index }) => index > here));
}

function isChosen(entry: Entry): boolean {
  return view.isChosen(entry);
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
  ArrowLeft: () => goTo(view.selected && view.causesOf(view.selected).find(isChosen)),
  ArrowRight: () => goTo(view.selected && view.effectsOf(view.selected).find(isChosen)),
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
    if (key === 'Escape') {
      search.value = '';
      find();
      scroller.focus();
    }
    if (key !== 'ArrowUp' && key !== 'ArrowDown') return;
  }
  if (!KEYS[key]) return;
  event.preventDefault();
  KEYS[key]();
}

let laidOutFor = '';

function layOut(): void {
  const size = `${scroller.clientWidth} ${scroller.clientHeight}`;
  if (size === laidOutFor) return;
  if (!laidOutFor.startsWith(`${scroller.clientWidth} `)) overview.layOut();
  laidOutFor = size;
  diagram.layOut(filters.names);
  if (view.selected) diagram.reveal(view.selected);
  draw();
}

const prefersDark = window.matchMedia('(prefers-color-scheme: dark)');
prefersDark.addEventListener('change', () => setTheme(prefersDark.matches));
byId('theme').addEventListener('click', () => setTheme());
byId('to-failure').addEventListener('click', () => step(Infinity));
search.addEventListener('input', find);
scroller.addEventListener('scroll', draw);
window.addEventListener('keydown', onKey);
window.addEventListener('popstate', followAddress);
// A size that changes within the observer's own call is an error on the console.
new window.ResizeObserver(() => setTimeout(layOut)).observe(scroller);

setTheme(prefersDark.matches);
showSummary(run, goTo);
layOut();
followAddress();
