import { isDeepStrictEqual } from 'node:util';
import { refuse, refuseUnknown } from '../../support/validate';
import { hasEnded, type Model, type Operation } from './history';
import { ValueKeys } from './value-keys';

/** A call of a register. `read` gives the value, and `cas` whether it swapped. */
export type RegisterInput = { key?: unknown } & (
  { op: 'read' } | { op: 'write'; value: unknown } | { op: 'cas'; from: unknown; to: unknown }
);

/** A call of a key-value store. `get` gives the value, and `cas` whether it swapped. */
export type KeyValueInput = { key: string | number } & (
  | { op: 'get' | 'delete' }
  | { op: 'put' | 'append'; value: unknown }
  | { op: 'cas'; from: unknown; to: unknown }
);

/** A call of a queue. `dequeue` gives the oldest value, or `null` if there is none. */
export type QueueInput = { key?: unknown } & ({ op: 'enqueue'; value: unknown } | { op: 'dequeue' });

/** The fields that each `op` needs. */
type Shapes = Readonly<Record<string, readonly string[]>>;

const REGISTER: Shapes = { read: [], write: ['value'], cas: ['from', 'to'] };
const KEY_VALUE: Shapes = {
  get: ['key'],
  put: ['key', 'value'],
  append: ['key', 'value'],
  delete: ['key'],
  cas: ['key', 'from', 'to'],
};
const QUEUE: Shapes = { enqueue: ['value'], dequeue: [] };
/** The ops whose outputs are checked. */
const READS = ['read', 'get', 'cas', 'dequeue'];

/** Every input passes through `keyOf` once, which makes it the place to refuse a wrong one. */
function checkedKeyOf(name: string, shapes: Shapes): (input: unknown) => unknown {
  const ops = Object.keys(shapes);
  return (input) => {
    const what = `An input for models.${name}()`;
    if (typeof input !== 'object' || input === null)
      refuse(what, `an object such as { op: '${ops[0]}' }`, input);
    const { op, key } = input as { op: string; key?: unknown };
    if (!ops.includes(op)) refuseUnknown('op', op, ops, `models.${name}()`);
    if (!shapes[op]!.every((field) => field in input))
      refuse(what, `{ op, ${shapes[op]!.join(', ')} }`, input);
    return key;
  };
}

export function isSame(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return a === b || Object.is(a, b);
  const keys = new ValueKeys();
  return keys.of(a) === keys.of(b) || isDeepStrictEqual(a, b);
}

/** A step of one register or one key. `blank` is what `null` and `undefined` stand for. */
export function stepCell(
  blank: unknown,
  value: unknown,
  input: RegisterInput | KeyValueInput,
  output: unknown,
  isUnknown: boolean,
): unknown {
  switch (input.op) {
    case 'read':
    case 'get':
      return isUnknown || isSame(value, output ?? blank) ? value : undefined;
    case 'write':
    case 'put':
      return input.value ?? blank;
    case 'delete':
      return blank;
    case 'append':
      return String(value) + String(input.value);
    case 'cas': {
      const swaps = isSame(value, input.from ?? blank);
      if (!isUnknown && output !== swaps) return undefined;
      return swaps ? (input.to ?? blank) : value;
    }
  }
}

/** The state of the key-value model: the value under each key. */
type Store = Readonly<Record<string, unknown>>;

export const REGISTER_MODEL: Model<unknown, RegisterInput> = {
  init: null,
  keyOf: checkedKeyOf('register', REGISTER),
  step: (value, input, output, isUnknown = output === undefined) =>
    stepCell(null, value, input, output, isUnknown),
};

export const KEY_VALUE_MODEL: Model<Store, KeyValueInput> = {
  init: Object.freeze({}),
  keyOf: checkedKeyOf('keyValue', KEY_VALUE),
  step(store, input, output, isUnknown = output === undefined) {
    const value = Object.hasOwn(store, input.key) ? store[input.key] : '';
    const next = stepCell('', value, input, output, isUnknown);
    if (next === undefined) return undefined;
    return next === value ? store : { ...store, [input.key]: next };
  },
};

export const QUEUE_MODEL: Model<readonly unknown[], QueueInput> = {
  init: Object.freeze([]),
  keyOf: checkedKeyOf('queue', QUEUE),
  step(items, input, output, isUnknown = output === undefined) {
    if (input.op === 'enqueue') return [...items, input.value];
    return isUnknown || isSame(items[0] ?? null, output ?? null) ? items.slice(1) : undefined;
  },
};

/** Whether a ready-made model takes every order of this history, because no call that reads got an answer. */
export function hasOnlyWrites(model: Model, history: readonly Operation[]): boolean {
  const isRead = (input: unknown): boolean => READS.includes((input as { op: string }).op);
  return (
    [REGISTER_MODEL, KEY_VALUE_MODEL, QUEUE_MODEL].some((known) => known.step === model.step) &&
    !history.some((operation) => hasEnded(operation) && isRead(operation.input))
  );
}

/**
 * Ready-made models for `toBeLinearizable`. Values are compared as data, and the outputs of writes are
 * ignored. Inputs with different `key`s are calls of different objects.
 *
 * @example
 * await expect(history).toBeLinearizable(models.keyValue());
 */
export const models = {
  /** One value, which starts as `init`. */
  register: (init: unknown = null): Model<unknown, RegisterInput> => ({ ...REGISTER_MODEL, init }),
  /** A value for each key, which starts as `''`. A `get` may give `null` or `undefined` for that. */
  keyValue: (): Model<Store, KeyValueInput> => ({ ...KEY_VALUE_MODEL }),
  /** First in, first out. It starts empty. */
  queue: (): Model<readonly unknown[], QueueInput> => ({ ...QUEUE_MODEL }),
};
