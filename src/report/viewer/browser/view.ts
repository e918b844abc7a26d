// What the reader has chosen to see: the filters, the search and the selected event.

import { type Fold, NONE } from './data';
import type { Entry } from './entries';
import { firstWhere, type Run } from './run';
import { labelOf, subjectOf } from './words';

export class View {
  readonly run: Run;
  readonly hiddenKinds = new Set<string>();
  readonly hiddenLanes = new Set<number>();
  readonly folded = new Set<Fold>(['transport', 'heartbeats']);
  /** The one type of message to show, if any. */
  type: string | undefined;
  /** If set, no other events are shown. */
  only: Set<Entry> | undefined;
  rows: Entry[] = [];
  /** The rows that the search found. */
  matches: Entry[] = [];
  selected: Entry | undefined;
  /** The selected event and all that led to it. */
  lit = new Set<Entry>();
  #query = '';
  /** By index. An event that is filtered out lies halfway between two rows. */
  readonly #places: Float64Array;
  readonly #searchTexts: string[] = [];

  constructor(run: Run) {
    this.run = run;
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

  applyFilters(): void {
    this.rows = [];
    for (const entry of this.run.entries) {
      this.#places[entry.index] = this.#passes(entry) ? this.rows.push(entry) - 1 : this.rows.length - 0.5;
    }
    this.search(this.#query);
  }

  /** Returns whether the rows changed, as they do when a folded entry gets a row for as long as it is selected. */
  select(entry: Entry): boolean {
    const hasChanged =
      this.#isFolded(entry) || (this.selected !== undefined && this.#isFolded(this.selected));
    this.selected = entry;
    this.lit = new Set([entry, ...(entry.call ? [entry.call.row] : []), ...this.causesOf(entry)]);
    if (hasChanged) this.applyFilters();
    return hasChanged;
  }

  /** What led to an entry, nearest first. A call stands for its folded transport. */
  causesOf(entry: Entry): Entry[] {
    const causes = new Set<Entry>();
    for (let { cause } = entry; cause; cause = cause.cause) {
      const standIn = this.#standIn(cause);
      if (standIn && standIn !== entry && standIn.index < entry.index) causes.add(standIn);
    }
    return [...causes];
  }

  /** What an entry led to, directly or by way of folded transport. */
  effectsOf(entry: Entry): Entry[] {
    const sources = new Set([entry, ...(entry.call?.events ?? [])]);
    const effects: Entry[] = [];
    for (const each of this.run.entries.slice(entry.index + 1)) {
      if (!each.cause || !sources.has(each.cause) || each === each.call?.ending) continue;
      const standIn = this.#standIn(each);
      if (standIn === each) effects.push(each);
      else if (!standIn) sources.add(each);
    }
    return effects;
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

  /** Finds the rows that hold all the words, in any case. If none does, it looks among those that are folded. */
  search(query: string): void {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    this.#query = query;
    const isMatch = (row: Entry): boolean => words.every((word) => this.#searchTextOf(row).includes(word));
    this.matches = words.length === 0 ? [] : this.rows.filter((row) => !this.#isFolded(row) && isMatch(row));
    if (words.length > 0 && this.matches.length === 0)
      this.matches = this.run.entries.filter(
        (entry) => this.#isFolded(entry) && this.#isChosen(entry) && isMatch(entry),
      );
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

  #searchTextOf(entry: Entry): string {
    const { index, payload, detail, site, notes = [], call } = entry;
    return (this.#searchTexts[index] ??= [
      labelOf(entry),
      subjectOf(this.run, entry),
      payload,
      detail,
      site,
      call?.data.outcome,
    ]
      .concat(notes.map(({ text }) => text))
      .join(' ')
      .toLowerCase());
  }

  #isFolded({ fold }: Entry): boolean {
    return fold !== undefined && this.folded.has(fold);
  }

  #standIn(entry: Entry): Entry | undefined {
    if (entry.fold !== 'transport' || !this.#isFolded(entry)) return entry;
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
      this.#isChosen(entry) && (!this.#isFolded(entry) || entry === this.selected || this.only !== undefined)
    );
  }

  #isChosen(entry: Entry): boolean {
    const { kind, lane, to, type } = entry;
    if (kind === 'failure') return true;
    if (this.only) return this.only.has(entry);
    if (this.hiddenKinds.has(kind) || (this.type !== undefined && (to === NONE || type !== this.type)))
      return false;
    // What befalls a message on its way concerns both of its ends.
    const isOnTheWay = to !== NONE && kind !== 'send' && kind !== 'deliver';
    return !this.hiddenLanes.has(lane) || (isOnTheWay && !this.hiddenLanes.has(to));
  }
}
