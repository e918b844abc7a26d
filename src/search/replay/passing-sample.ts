import type { Case, Outcome, Property } from '../types';
import { FOR_RECORDING } from './recorded';

/** Picks the run that stands for a search that passed: the first in which the most faults took effect. */
export class PassingSample {
  readonly #property: Property;
  #best: { case: Case; effects: number } | undefined;

  constructor(property: Property) {
    this.#property = property;
  }

  /** The property, with each of its runs as a candidate. */
  readonly observed: Property = async (given, settings) => {
    const outcome = await this.#property(given, settings);
    const effects = outcome.effects.length;
    if (!outcome.failure && effects > (this.#best?.effects ?? -1))
      this.#best = { case: outcome.case, effects };
    return outcome;
  };

  /** Makes that run again, in detail. There is none if it doesn't pass again. */
  async rerun(): Promise<Outcome | undefined> {
    const outcome = this.#best && (await this.#property(this.#best.case, FOR_RECORDING));
    return outcome?.failure ? undefined : outcome;
  }
}
