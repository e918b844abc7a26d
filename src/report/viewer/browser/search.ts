// Finds a phrase among the entries.

import type { Entry } from './entries';
import type { Run } from './run';
import { labelOf, subjectOf } from './words';

export interface Found {
  readonly matches: Entry[];
  /** No entry has the phrase, and these have each of its words. */
  readonly isByWords: boolean;
}

function normal(text: string): string {
  return text.toLowerCase().replace(/\s+/g, ' ');
}

/** The row of the call whose bytes a segment, or a read of one, carries. */
function callRowOf({ kind, owner, cause }: Entry): Entry | undefined {
  return kind === 'io' && cause ? callRowOf(cause) : owner?.row;
}

export class Search {
  /** By index. */
  readonly #texts: string[] = [];

  constructor(private readonly run: Run) {}

  /** Case and spacing don't count. A query in double quotes is only ever a phrase. */
  find(query: string, isEligible: (entry: Entry) => boolean): Found {
    const typed = normal(query).trim();
    const phrase = /^"(.+)"$/.exec(typed)?.[1] ?? typed;
    if (phrase === '') return { matches: [], isByWords: false };
    const having = (parts: string[]): Entry[] => {
      const has = (entry: Entry): boolean => parts.every((part) => this.#textOf(entry).includes(part));
      // A call is found once, and not again in its reply and its segments.
      return this.run.entries.filter(
        (entry) =>
          entry !== entry.call?.ending &&
          isEligible(entry) &&
          has(entry) &&
          !(entry.fold && callRowOf(entry) && has(callRowOf(entry)!)),
      );
    };
    const matches = having([phrase]);
    if (matches.length > 0 || phrase !== typed || !phrase.includes(' ')) return { matches, isByWords: false };
    return { matches: having(phrase.split(' ')), isByWords: true };
  }

  #textOf(entry: Entry): string {
    const { index, payload, detail, site, notes = [], call } = entry;
    if (this.#texts[index] !== undefined) return this.#texts[index];
    const { wholeRequest, outcome, wholeReply } = call?.data ?? {};
    const parts = [
      labelOf(entry),
      subjectOf(this.run, entry),
      outcome,
      wholeRequest,
      wholeReply,
      payload,
      detail,
      site,
    ];
    return (this.#texts[index] = normal([...parts, ...notes.map(({ text }) => text)].join(' ')));
  }
}
