// What the calls of one register, or one key of a store, look at and write.

import { refuse } from '../../support/validate';
import type { Call } from './history';
import { firstWhere } from './machine';
import { isSame, type KeyValueInput, type RegisterInput, stepCell } from './models';

export type CellInput = RegisterInput | KeyValueInput;

/** Stands for every value that no call needs to see, whatever is appended to it. */
export const UNSEEN = Symbol('unseen');

/** What one call does with the cell. `undefined` is never a value: the blank stands for it. */
export interface Use {
  /** It is legal only if the cell holds this, or for a cas of unknown outcome, only then of effect. */
  readonly needs?: unknown;
  /** It is legal only if the cell doesn't hold this. */
  readonly shuns?: unknown;
  readonly writes?: unknown;
  readonly appends?: string;
}

export function useOf({ input, output, end }: Call, blank: unknown): Use {
  const asked = input as CellInput;
  switch (asked.op) {
    case 'read':
    case 'get':
      return end === Infinity ? {} : { needs: output ?? blank };
    case 'append':
      return { appends: String(asked.value) };
    case 'cas':
      if (end < Infinity && typeof output !== 'boolean')
        refuse('The output of a cas', 'true or false, for whether it swapped', output);
      if (output === false) return { shuns: asked.from ?? blank };
      return { needs: asked.from ?? blank, writes: asked.to ?? blank };
    default:
      return { writes: stepCell(blank, blank, asked, output, true) };
  }
}

/** The values that matter to a history. All others are as good as one another. */
export class SeenValues {
  /** Whether there are appends, so that the beginning of a text matters too. */
  readonly canGrow: boolean;
  readonly #values = new Set<unknown>();
  readonly #texts: string[];
  readonly #allText: string;

  constructor(calls: readonly Call[], uses: readonly Use[]) {
    this.canGrow = uses.some(({ appends }) => appends !== undefined);
    uses.forEach(({ needs, shuns, writes }, call) => {
      // A call that only looks, and may be left out, is never needed.
      if (!calls[call]!.isOptional || writes !== undefined)
        this.#values.add(needs === undefined ? shuns : needs);
    });
    this.#texts = this.canGrow ? [...this.#values].filter((value) => typeof value === 'string').sort() : [];
    const longest = this.#texts.filter((text, place, all) => !all[place + 1]?.startsWith(text));
    this.#allText = longest.join('\n');
  }

  has(value: unknown): boolean {
    if (this.#values.has(value) || typeof value === 'object') return true;
    if (!this.canGrow || value === UNSEEN) return false;
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- objects have returned above
    const text = String(value);
    return this.#texts[firstWhere(this.#texts, (each) => each >= text)]?.startsWith(text) === true;
  }

  /** Whether the call is always legal, and leaves a value that nobody sees. */
  isOverlooked({ needs, writes, appends }: Use): boolean {
    if (appends !== undefined) return !this.#allText.includes(appends);
    return needs === undefined && writes !== undefined && !this.has(writes);
  }

  /** Whether the cell can go from `value` to `wanted` by appends alone. */
  leadsTo(value: unknown, wanted: unknown): boolean {
    if (isSame(value, wanted)) return true;
    return this.canGrow && value !== UNSEEN && typeof wanted === 'string' && wanted.startsWith(String(value));
  }
}
