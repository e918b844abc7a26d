import { inspect } from 'node:util';
import { snapshotOf } from '../../support/copy';
import { UsageError } from '../../support/errors';
import { isThenable, refuse } from '../../support/validate';
import type { Call, Model } from './history';
import { ValueKeys } from './value-keys';

export const ILLEGAL = -1;

/** A state counts as one more step for each so many characters, so that the budget bounds memory too. */
const CHARACTERS_A_STEP = 32;

/** Steps that are left. Counting these, not time, gives one verdict on every machine. */
export interface Meter {
  left: number;
}

/** A model bound to a list of calls, which it knows by their places in the list. States are numbers. */
export interface Machine {
  readonly init: number;
  /** Calls of one kind have the same effect in every state. Kinds count from 0. */
  readonly kinds: readonly number[];
  /** The next state, or `ILLEGAL`. */
  step(state: number, call: number): number;
  /** Whether the call changes no state in which it is legal. */
  isReadOnly?(call: number): boolean;
  /** Whether no legal order needs `call` next, which leads to the state `to`. */
  isDeadEnd?(call: number, to: number, progress: Progress): boolean;
  /** Calls that can be seen to have no legal order without a search, if there are any. */
  readonly conflict?: readonly Call[];
}

/** How far an order has got. */
export interface Progress {
  /** All calls that end before this rank are behind it. */
  readonly rank: number;
  readonly state: number;
  /** The open calls whose outcome is known, and that aren't in the order yet. */
  readonly waiting: readonly number[];
  /** Whether the call is in the order, or was left out for good. */
  isBehind(call: number): boolean;
}

/** The place of the first item that passes `test`, in a list where all after it pass too. */
export function firstWhere<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle]!)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Numbers values from 0, in the order in which their keys first come. */
class Numbering<Value> {
  readonly values: Value[] = [];
  readonly #numbers = new Map<unknown, number>();

  of(key: unknown, value: Value): number {
    let number = this.#numbers.get(key);
    if (number === undefined) this.#numbers.set(key, (number = this.values.push(value) - 1));
    return number;
  }
}

export function firstStateOf({ init }: Model): unknown {
  const first: unknown = typeof init === 'function' ? (init as () => unknown)() : init;
  if (first === undefined) refuse("What a model's init returns", 'its first state (null will do)', first);
  return first;
}

/** The search comes back to states, so `step` gets a copy. An instance of a class can't be copied. */
function stepOnCopy(model: Model, state: unknown, { input, output, end }: Call): unknown {
  const copy = snapshotOf(state);
  const before = typeof state === 'object' && copy === state ? inspect(state) : undefined;
  const next = model.step(copy, input, output, end === Infinity);
  if (before === undefined || next !== state || inspect(state) === before) return next;
  throw new UsageError(
    "A model's step changed an instance of a class in place. Return a new one, or keep the state as plain data.",
  );
}

/** Runs any model, and asks it only once about each state and kind of call. */
export function machineOf(
  model: Model,
  calls: readonly Call[],
  meter: Meter,
): Machine & { readonly states: readonly unknown[] } {
  // A model may depend on the order of a Map's entries, as that of a cache does.
  const keys = new ValueKeys(true);
  const states = new Numbering<unknown>();
  const samples = new Numbering<Call>();
  const kinds = calls.map((call) =>
    samples.of(keys.of([call.input, call.output, call.end === Infinity]), call),
  );
  const numberOf = (state: unknown): number => {
    if (isThenable(state)) throw new UsageError('A model returned a promise. It must be synchronous.');
    const key = keys.of(model.fingerprint ? model.fingerprint(state) : state);
    meter.left -= Math.floor(key.length / CHARACTERS_A_STEP);
    return states.of(key, state);
  };
  const answers = new Map<number, number>();
  const first = firstStateOf(model);
  // Taken for a state, a `false` that means "illegal" would let every history pass.
  const canBeFalse = (): boolean =>
    typeof first === 'boolean' ||
    keys.of([first, samples.values.map(({ input }) => input)]).includes('false');
  let isFalseAState = first === null;
  return {
    init: numberOf(first),
    states: states.values,
    kinds,
    step(state, call) {
      const question = state * samples.values.length + kinds[call]!;
      let answer = answers.get(question);
      if (answer === undefined) {
        const next = stepOnCopy(model, states.values[state], calls[call]!);
        if (next === false && !(isFalseAState ||= canBeFalse()))
          refuse("What a model's step returns", 'the next state, or undefined for an illegal call', next);
        answers.set(question, (answer = next === undefined ? ILLEGAL : numberOf(next)));
      }
      return answer;
    },
  };
}
