// The controls that choose which events are shown.

import { NONE } from './data';
import { button, byId, type Element, html } from './dom';
import type { View } from './view';
import { numberText } from './words';

const MOST_TYPES = 500;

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
    const kinds = [...new Set(entries.map(({ kind }) => kind))].filter((kind) => kind !== 'failure').sort();
    const lanes = [...data.nodes.keys()];
    this.names = lanes.map((lane) => this.#switch(data.nodes[lane]!, lane, lanes, view.hiddenLanes));
    byId('lanes').replaceChildren(...this.names);
    const chips = kinds.map((kind) => this.#switch(kind, kind, kinds, view.hiddenKinds));
    for (const chip of chips) chip.setAttribute('class', 'chip');
    byId('kinds').replaceChildren(...chips);

    const messages = entries.filter(({ to }) => to !== NONE);
    const types = [...new Set(messages.map(({ type = '' }) => type))].slice(0, MOST_TYPES).sort();
    const menu = byId('type');
    menu.hidden = types.length === 0;
    menu.replaceChildren(...['All types', ...types].map((type, i) => html('option', { value: i }, type)));
    menu.addEventListener('change', () => {
      view.type = types[Number(menu.value) - 1];
      view.only = undefined;
      this.#apply();
    });
    byId('causes-only').addEventListener('click', () => this.toggleCauses());
    byId('reset').addEventListener('click', () => this.reset());
    this.#update();
  }

  toggleCauses(): void {
    this.#view.only = this.#view.only ? undefined : this.#view.lit;
    this.#apply();
  }

  reset(): void {
    const view = this.#view;
    view.hiddenKinds.clear();
    view.hiddenLanes.clear();
    view.type = view.only = undefined;
    byId('type').value = '0';
    this.#apply();
  }

  #switch<T>(label: string, item: T, all: readonly T[], hidden: Set<T>): Element {
    const title = `${label}: click to hide or show, Shift-click to show it alone`;
    const element = button({ title }, label, ({ shiftKey }) => {
      if (shiftKey) for (const each of all) hidden.add(each);
      if (!hidden.delete(item)) hidden.add(item);
      this.#view.only = undefined;
      this.#apply();
    });
    this.#updates.push(() => element.setAttribute('aria-pressed', String(!hidden.has(item))));
    return element;
  }

  #apply(): void {
    this.#view.applyFilters();
    this.#update();
    this.#onChange();
  }

  #update(): void {
    const { rows, run, only } = this.#view;
    const extra = run.data.failure ? 1 : 0;
    const [shown, all] = [rows.length - extra, run.entries.length - extra];
    for (const update of this.#updates) update();
    byId('causes-only').setAttribute('aria-pressed', String(only !== undefined));
    byId('reset').hidden = shown === all;
    byId('count').textContent = shown === all ? '' : `${numberText(shown)} of ${numberText(all)} shown`;
  }
}
