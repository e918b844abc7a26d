// Which serial order to try next. Each costs a run, and orders that start alike give the same first results.

import { differencesOf, type EndedAction, type Ending, resolvedIn } from './endings';
import type { Comparer } from './values';

/** Each order of the actions, with or without each that rejected. The nearer to how they settled, the sooner. */
function ordersFor({ actions }: Ending): string[][] {
  const orders: { names: string[]; distance: number }[] = [];
  const extend = (order: EndedAction[], rest: readonly EndedAction[], distance: number): void => {
    if (rest.every(({ rejection }) => rejection !== undefined))
      orders.push({ names: order.map(({ name }) => name), distance });
    for (const action of rest) {
      if (action.call < (order.at(-1)?.call ?? 0)) continue;
      const overtaken = order.filter((other) => actions.indexOf(other) > actions.indexOf(action)).length;
      // Most that reject have done nothing.
      const cost = overtaken + (action.rejection === undefined ? 0 : 0.5);
      extend([...order, action], rest.toSpliced(rest.indexOf(action), 1), distance + cost);
    }
  };
  extend([], actions, 0);
  return orders.sort((a, b) => a.distance - b.distance).map(({ names }) => names);
}

const startsOf = (names: readonly string[]): string[] =>
  names.map((_, index) => JSON.stringify(names.slice(0, index + 1)));

/** The orders that may yet end as `here` does. */
export class Orders {
  #left: { readonly names: string[]; readonly starts: string[] }[];
  /** For each start of a serial run, how many of its results are those of `here`. */
  readonly #agreements = new Map<string, number>();

  constructor(
    private readonly here: Ending,
    private readonly comparer: Comparer,
  ) {
    this.#left = ordersFor(here).map((names) => ({ names, starts: startsOf(names) }));
  }

  /** Rules out the orders that start with a wrong result of this serial run. */
  learn(serial: Ending): void {
    const names = serial.actions.map(({ name }) => name);
    let agreements = 0;
    for (const [index, start] of startsOf(names).entries()) {
      const action = resolvedIn(this.here).find(({ name }) => name === names[index]);
      if (action && differencesOf(action, serial, this.comparer).length > 0) {
        this.#left = this.#left.filter(({ starts }) => starts[index] !== start);
        return;
      }
      this.#agreements.set(start, action ? ++agreements : agreements);
    }
  }

  /** Takes the one whose start is known to give the most right results. */
  next(): string[] | undefined {
    const scores = this.#left.map(({ starts }) =>
      Math.max(0, ...starts.map((start) => this.#agreements.get(start) ?? 0)),
    );
    return this.#left.splice(scores.indexOf(Math.max(...scores)), 1)[0]?.names;
  }
}
