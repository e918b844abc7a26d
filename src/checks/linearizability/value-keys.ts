import { types } from 'node:util';
import { isPlain } from '../../sim/cluster/state';

type Fields = Record<string, unknown>;

/**
 * Spells values as text that is equal only for equal data. An instance of a class may hide its fields,
 * so it equals only itself.
 */
export class ValueKeys {
  readonly #keepsOrder: boolean;
  readonly #identities = new Map<unknown, number>();
  readonly #ancestors: object[] = [];

  /** With `keepsOrder`, the order of the entries of an object, a Map or a Set counts. */
  constructor(keepsOrder = false) {
    this.#keepsOrder = keepsOrder;
  }

  readonly of = (value: unknown): string => {
    if (typeof value === 'string') return `${value.length}"${value}`;
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'function' || typeof value === 'symbol') return this.#identityOf(value);
    if (typeof value !== 'object' || value === null) return String(value);
    const ancestors = this.#ancestors;
    if (ancestors.includes(value)) return `^${ancestors.indexOf(value)}`;
    ancestors.push(value);
    const key = this.#ofObject(value);
    ancestors.pop();
    return key;
  };

  #ofObject(value: object): string {
    const { of } = this;
    if (Array.isArray(value)) return `[${value.map(of).join()}]`;
    if (isPlain(value))
      return this.#list(
        '',
        Object.keys(value).map((key) => of(key) + ':' + of((value as Fields)[key])),
      );
    if (types.isMap(value)) return this.#list('Map', [...value].map(of));
    if (types.isSet(value)) return this.#list('Set', [...value].map(of));
    if (types.isDate(value)) return `Date(${value.getTime()})`;
    if (types.isTypedArray(value)) return `${value[Symbol.toStringTag]}(${value.join()})`;
    return this.#identityOf(value);
  }

  #list(type: string, entries: string[]): string {
    return `${type}{${(this.#keepsOrder ? entries : entries.sort()).join()}}`;
  }

  #identityOf(value: unknown): string {
    if (!this.#identities.has(value)) this.#identities.set(value, this.#identities.size);
    return `#${this.#identities.get(value)}`;
  }
}
