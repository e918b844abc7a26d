// What the reader has chosen to see: the filters, the search and the selected event.

import { type Fold, NONE } from './data';
import type { Entry } from './entries';
import { firstWhere, type Run } from './run';
import { Search } from './search';

export const FOLDS: readonly Fold[] = ['transport', 'heartbeats'];

export class View {
  readonly run: Run;
  readonly hiddenKinds = new Set<string>();
  readonly hiddenLanes = new Set<number>();
  readonly folded = new Set(FOLDS);
  /** The lane that is shown alone, with all that it sends and gets. */
  alone: number | undefined;
  /** The one type of message to show, if any. */
  type: string | undefined;
  /** If set, no other events are shown. */
  only: Set<Entry> | undefined;
  rows: Entry[] = [];
  query = '';
  /** What the search found, folded or not. */
  matches: Entry[] = [];
  isFoundByWords = false;
  selected: Entry | undefined;
  /** The selected event and all that led to it. */
  lit = new Set<Entry>();
  /** By index. An event that is filtered out lies halfway between two rows. */
  readonly #places: Float64Array;
  readonly #search: Search;

  constructor(run: Run) {
    this.run = run;
    this.#search = new Search(run);
    this.#places = new Float64Array(run.entries.length);
    this.applyFilters();
  }

  placeOf({ index }: Entry): number {
    return this.#places[index]!;
  }

  isShown(entry: Entry): boolean {
    return Number.isInteger(this.placeOf(entry));
  }

  get isFiltered(): boolean {
    return (
      this.hiddenKinds.size + this.hiddenLanes.size > 0 || this.type !== undefined || this.only !== undefined
    );
  }

  clearFilters(): void {
    this.hiddenKinds.clear();
    this.hiddenLanes.clear();
    this.type = this.only = this.alone = undefined;
  }

  applyFilters(): void {
    this.#placeRows();
    this.search(this.query);
  }

  #placeRows(): void {
    this.rows = [];
    for (const entry of this.run.entries) {
      this.#places[entry.index] = this.#passes(entry) ? this.rows.push(entry) - 1 : this.rows.length - 0.5;
    }
  }

  /**
   * Selects the entry, or the nearest row if a filter hides it. Returns whether the rows changed, as they do when
   * a folded entry gets a row for as long as it is selected.
   */
  select(wanted: Entry): boolean {
    const near = this.rows[Math.min(this.rows.length - 1, Math.ceil(this.placeOf(wanted)))];
    const own = wanted.call && !this.isShown(wanted) ? wanted.call.row : wanted;
    const entry = this.isShown(own) || this.isChosen(own) ? own : near;
    const hasChanged = [entry, this.selected].some((each) => each && this.isFolded(each));
    this.selected = entry;
    this.lit = new Set(entry && [entry, entry.call?.row ?? entry, ...this.causesOf(entry)]);
    if (hasChanged) this.#placeRows();
    return hasChanged;
  }

  /** What led to an entry, nearest first. A call stands for its folded transport. */
  causesOf(entry: Entry): Entry[] {
    const causes = new Set<Entry>();
    const add = (cause: Entry | undefined): void => {
      const standIn = cause && this.#standIn(cause);
      if (standIn && standIn.index < entry.index) causes.add(standIn);
    };
    const { call } = entry;
    if (entry === call?.ending) add(call.stoppedBy);
    for (let { cause } = entry; cause; cause = cause.cause) add(cause);
    add(call?.repeats?.row);
    for (let served = call?.parent; served; served = served.parent) add(served.row);
    return [...causes];
  }

  /** What an entry led to, directly or by way of folded transport. A fault led to the ends of the calls that it hit. */
  effectsOf(entry: Entry): Entry[] {
    const { calls, entries, bands } = this.run;
    const sources = new Set([entry, ...(entry.call?.events ?? [])]);
    const effects = new Set<Entry>();
    for (let index = entry.index + 1, each; (each = entries[index]); index++) {
      if (!each.cause || !sources.has(each.cause) || each === each.call?.ending) continue;
      const standIn = this.#standIn(each);
      if (standIn === each) effects.add(each);
      else if (!standIn) sources.add(each);
    }
    const hit = new Set(entry.notes?.map(({ call }) => calls[call ?? NONE]));
    for (const call of calls) {
      if (hit.has(call) || call.stoppedBy === entry)
        effects.add(call.ending && this.isShown(call.ending) ? call.ending : call.row);
      if (entry.call && call.repeats === entry.call) effects.add(call.row);
    }
    for (const { start, end } of bands) {
      if (start !== entry || !end) continue;
      effects.add(end);
      // What a store lost is known only once it is back.
      for (const loss of this.run.faults)
        if (loss.type === 'lostWrite' && loss.cause === end) effects.add(loss);
    }
    return [...effects].sort((a, b) => a.index - b.index);
  }

  /** The row that is `steps` away from the selected event, or else the first or the last. */
  rowAway(steps: number): Entry | undefined {
    const place = this.selected ? this.placeOf(this.selected) : 0;
    const row = (steps > 0 ? Math.floor(place) : Math.ceil(place)) + steps;
    return this.rows[Math.max(0, Math.min(this.rows.length - 1, row))];
  }

  rowAt(time: number): Entry | undefined {
    return this.rows[firstWhere(this.rows, (row) => row.time >= time)] ?? this.rows.at(-1);
  }

  search(query: string): void {
    this.query = query;
    const found = this.#search.find(query, (entry) => this.isChosen(entry));
    [this.matches, this.isFoundByWords] = [found.matches, found.isByWords];
  }

  /** Its place among the matches, or -1. */
  matchNumberOf(entry: Entry): number {
    const place = firstWhere(this.matches, ({ index }) => index >= entry.index);
    return this.matches[place] === entry ? place : NONE;
  }

  /** The next match after the selected event, or the one before it. It wraps around. */
  nextMatch(isBackward: boolean): Entry | undefined {
    const { matches } = this;
    const here = this.selected?.index ?? NONE;
    if (isBackward) return matches.at(firstWhere(matches, ({ index }) => index >= here) - 1);
    return matches[firstWhere(matches, ({ index }) => index > here)] ?? matches[0];
  }

  isFolded({ fold }: Entry): boolean {
    return fold !== undefined && this.folded.has(fold);
  }

  #standIn(entry: Entry): Entry | undefined {
    if (entry.fold !== 'transport' || !this.isFolded(entry)) return entry;
    const row = entry.owner?.row;
    return row?.fold === 'transport' ? undefined : row;
  }

  /** Call it in the order of the entries. */
  #passes(entry: Entry): boolean {
    const { call } = entry;
    if (entry === call?.ending) {
      const { status, to } = call.data;
      const isRoutine = status === 'sent' || (status === 'ok' && to === NONE);
      // A reply that follows its request at once shares that row.
      return !isRoutine && this.isShown(call.row) && this.rows.at(-1) !== call.row;
    }
    return (
      this.isChosen(entry) && (!this.isFolded(entry) || entry === this.selected || this.only !== undefined)
    );
  }

  /** Whether the filters let it through. It may still be folded. */
  isChosen(entry: Entry): boolean {
    const { kind, lane, from, to, type, call } = entry;
    if (kind === 'failure') return true;
    if (this.only) return this.only.has(entry) || (call !== undefined && this.only.has(call.row));
    if (this.hiddenKinds.has(kind) || (this.type !== undefined && (to === NONE || type !== this.type)))
      return false;
    if (this.hiddenLanes.size === 0) return true;
    // A call, and what befalls a message on its way, concerns both ends.
    const lanes = to !== NONE && kind !== 'send' && kind !== 'deliver' ? [from, to] : [lane];
    if (this.alone !== undefined) return lane === NONE || lanes.includes(this.alone);
    return !lanes.some((each) => this.hiddenLanes.has(each));
  }
}
