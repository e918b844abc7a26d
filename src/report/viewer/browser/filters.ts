// The controls that choose which events are shown.

import { type Fold, NONE } from './data';
import { button, byId, type Element, html } from './dom';
import type { View } from './view';
import { numberText } from './words';

const MOST_TYPES = 500;
const FOLDS: readonly (readonly [Fold, string])[] = [
  ['transport', "segments, the messages of requests, a client's set-up, and timers"],
  ['heartbeats', 'pings, and messages that repeat at a steady pace'],
];

export class Filters {
  /** The headings of the lanes, each of which switches its node on and off. */
  readonly names: Element[];
  readonly #view: View;
  readonly #onChange: () => void;
  /** Each brings one control in line with the view. */
  readonly #updates: (() => void)[] = [];

  constructor(view: View, onChange: () => void) {
    this.#view = view;
    this.#onChange = onChange;
    const { entries, data } = view.run;
    const foldsOfKinds = new Map<string, Set<Fold | undefined>>();
    for (const { kind, fold } of entries)
      foldsOfKinds.set(kind, (foldsOfKinds.get(kind) ?? new Set()).add(fold));
    const kinds = [...foldsOfKinds.keys()].filter((kind) => kind !== 'failure').sort();
    const lanes = [...data.nodes.keys()];
    this.names = lanes.map((lane) =>
      this.#switch(data.nodes[lane]!, lane, lanes, view.hiddenLanes, (alone) => (view.alone = alone)),
    );
    byId('lanes').replaceChildren(...this.names);
    const chips = kinds.map((kind) => {
      const chip = this.#switch(kind, kind, kinds, view.hiddenKinds);
      const folds = [...(foldsOfKinds.get(kind) ?? [])];
      chip.setAttribute('class', 'chip');
      this.#updates.push(() => (chip.hidden = folds.every((fold) => fold && view.folded.has(fold))));
      return chip;
    });
    byId('kinds').replaceChildren(...chips);
    byId('folds').replaceChildren(...FOLDS.flatMap(([fold, meaning]) => this.#foldSwitch(fold, meaning)));

    const messages = entries.filter(({ to, owner, fold }) => to !== NONE && !owner && fold !== 'transport');
    const types = [...new Set(messages.map(({ type = '' }) => type))].slice(0, MOST_TYPES).sort();
    const menu = byId('type');
    menu.hidden = types.length === 0;
    menu.replaceChildren(...['All types', ...types].map((type, i) => html('option', { value: i }, type)));
    this.#updates.push(() => (menu.value = String(types.findIndex((type) => type === view.type) + 1)));
    menu.addEventListener('change', () => {
      view.type = types[Number(menu.value) - 1];
      view.only = undefined;
      this.#apply();
    });
    byId('causes-only').addEventListener('click', () => this.toggleCauses());
    byId('reset').addEventListener('click', () => this.reset());
    this.update();
  }

  toggleCauses(): void {
    this.#view.only = this.#view.only ? undefined : this.#view.lit;
    this.#apply();
  }

  toggleFolds(): void {
    const { folded } = this.#view;
    if (folded.size > 0) folded.clear();
    else for (const [fold] of FOLDS) folded.add(fold);
    this.#apply();
  }

  reset(): void {
    this.#view.clearFilters();
    this.#view.query = '';
    this.#apply();
  }

  #switch<T>(
    label: string,
    item: T,
    all: readonly T[],
    hidden: Set<T>,
    setAlone?: (item: T | undefined) => void,
  ): Element {
    const title = `${label}: click to hide or show, Shift-click to show it alone`;
    const element = button({ title }, label, ({ shiftKey }) => {
      if (shiftKey) for (const each of all) hidden.add(each);
      if (!hidden.delete(item)) hidden.add(item);
      setAlone?.(shiftKey ? item : undefined);
      this.#view.only = undefined;
      this.#apply();
    });
    this.#updates.push(() => element.setAttribute('aria-pressed', String(!hidden.has(item))));
    return element;
  }

  #foldSwitch(fold: Fold, meaning: string): Element[] {
    const { folded, run } = this.#view;
    const count = run.entries.filter((entry) => entry.fold === fold && entry !== entry.call?.ending).length;
    if (count === 0) return [];
    const element = button(
      { class: 'chip', title: `Unfold or fold ${meaning} (u)` },
      `${fold} ${numberText(count)}`,
      () => {
        if (!folded.delete(fold)) folded.add(fold);
        this.#apply();
      },
    );
    this.#updates.push(() => element.setAttribute('aria-expanded', String(!folded.has(fold))));
    return [element];
  }

  #apply(): void {
    this.#view.applyFilters();
    this.update();
    this.#onChange();
  }

  /** Brings the controls in line with the view. */
  update(): void {
    const { rows, run, only, isFiltered } = this.#view;
    const shown = rows.length - (run.data.failure ? 1 : 0);
    byId('diagram').classList.toggle('unfolded', !this.#view.folded.has('transport'));
    for (const update of this.#updates) update();
    byId('causes-only').setAttribute('aria-pressed', String(only !== undefined));
    byId('reset').hidden = !isFiltered;
    byId('count').textContent = isFiltered ? `${numberText(shown)} shown` : '';
  }
}
