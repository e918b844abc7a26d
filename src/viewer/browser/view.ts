// What the reader has chosen to see: the filters, the search and the selected event.

import { NONE } from './data';
import { type Entry, firstWhere, type Run } from './run';
import { subjectOf } from './words';

export class View {
  readonly run: Run;
  readonly hiddenKinds = new Set<string>();
  readonly hiddenLanes = new Set<number>();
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

  applyFilters(): void {
    this.rows = [];
    for (const entry of this.run.entries) {
      this.#places[entry.index] = this.#passes(entry) ? this.rows.push(entry) - 1 : this.rows.length - 0.5;
    }
    this.search(this.#query);
  }

  select(entry: Entry): void {
    this.selected = entry;
    this.lit = new Set([entry, ...this.run.causesOf(entry)]);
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

  /** Finds the rows that hold all the words, in any case. */
  search(query: string): void {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    this.#query = query;
    const isMatch = (row: Entry): boolean => words.every((word) => this.#searchTextOf(row).includes(word));
    this.matches = words.length === 0 ? [] : this.rows.filter(isMatch);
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
    const { index, kind, payload = '', detail = '' } = entry;
    return (this.#searchTexts[index] ??=
      `${kind} ${subjectOf(this.run, entry)} ${payload} ${detail}`.toLowerCase());
  }

  #passes(entry: Entry): boolean {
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
