// Keeps the selected row, the search and the filters in the address, after the `#`, which works in a file too.

import { window } from './dom';
import { FOLDS, type View } from './view';

/** Browsers refuse a page that changes its address more often. */
const PACE = { changes: 80, within: 10_000, pause: 250 };

function addressOf(view: View): string {
  const { run, selected, query, hiddenKinds, hiddenLanes, alone, folded, type, only } = view;
  const fields = new URLSearchParams();
  if (selected) fields.set('row', String(selected.index));
  if (query !== '') fields.set('search', query);
  if (alone !== undefined) fields.set('only-node', run.nameOf(alone));
  else for (const lane of hiddenLanes) fields.append('hide-node', run.nameOf(lane));
  for (const kind of hiddenKinds) fields.append('hide-kind', kind);
  for (const fold of FOLDS) if (!folded.has(fold)) fields.append('unfold', fold);
  if (type !== undefined) fields.set('type', type);
  for (const { index } of [...(only ?? [])].slice(0, 1)) fields.set('causes-of', String(index));
  return `#${fields.toString()}`;
}

export class Address {
  #changes: number[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly view: View) {}

  /** Sets the view's filters and search, and gives the row. What names nothing in this run is ignored. */
  read(): View['selected'] {
    clearTimeout(this.#timer);
    const { view } = this;
    const { entries, data } = view.run;
    const fields = new URLSearchParams(window.location.hash.slice(1));
    const entryIn = (field: string): View['selected'] => entries[Number(fields.get(field) || NaN)];
    view.clearFilters();
    const alone = data.nodes.findIndex((name) => name === fields.get('only-node'));
    if (alone >= 0) view.alone = alone;
    for (const [lane, name] of data.nodes.entries())
      if (alone >= 0 ? lane !== alone : fields.getAll('hide-node').includes(name)) view.hiddenLanes.add(lane);
    for (const kind of fields.getAll('hide-kind')) view.hiddenKinds.add(kind);
    for (const fold of FOLDS) view.folded[fields.getAll('unfold').includes(fold) ? 'delete' : 'add'](fold);
    view.type = fields.get('type') ?? undefined;
    view.query = fields.get('search') ?? '';
    const end = entryIn('causes-of');
    view.only = end && new Set([end, end.call?.row ?? end, ...view.causesOf(end)]);
    return entryIn('row');
  }

  /** Back undoes a jump. A step, or a letter of a search, only amends the address. */
  write(isJump: boolean): void {
    clearTimeout(this.#timer);
    const address = addressOf(this.view);
    if (address === window.location.hash) return;
    const now = Date.now();
    const change = (): void => window.history[isJump ? 'pushState' : 'replaceState'](null, '', address);
    this.#changes = this.#changes.filter((time) => time > now - PACE.within);
    if (this.#changes.push(now) <= PACE.changes) change();
    else this.#timer = setTimeout(change, PACE.pause);
  }
}
