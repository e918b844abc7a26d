import { snapshotOf } from '../../kernel/copy';
import { UsageError } from '../../kernel/errors';
import { isThenable, refuse } from '../../kernel/validate';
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
  /** Whether going from one state to another leaves a call that can never become legal. */
  strands?(from: number, to: number, progress: Progress): boolean;
}

/** How far an order has got. */
export interface Progress {
  /** All calls that end before this rank are behind it. */
  readonly rank: number;
  /** Whether the call is in the order, or was left out for good. */
  isBehind(call: number): boolean;
}

/** Numbers values from 0, in the order in which their keys first come. */
export class Numbering<Value> {
  readonly values: Value[] = [];
  readonly #numbers = new Map<unknown, number>();

  of(key: unknown, value: Value): number {
    let number = this.#numbers.get(key);
    if (number === undefined) this.#numbers.set(key, (number = this.values.push(value) - 1));
    return number;
  }
}

/** Runs any model, and asks it only once about each state and kind of call. */
export function machineOf(model: Model, calls: readonly Call[], meter: Meter, keepsOrder = false): Machine {
  const keys = new ValueKeys(keepsOrder);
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
  const first: unknown = typeof model.init === 'function' ? (model.init as () => unknown)() : model.init;
  if (first === undefined) refuse("What a model's init returns", 'its first state (null will do)', first);
  const answers = new Map<number, number>();
  return {
    init: numberOf(first),
    kinds,
    step(state, call) {
      const question = state * samples.values.length + kinds[call]!;
      let answer = answers.get(question);
      if (answer === undefined) {
        const { input, output, end } = calls[call]!;
        // A copy, because the search comes back to a state that `step` may change in place.
        const next = model.step(snapshotOf(states.values[state]), input, output, end === Infinity);
        answers.set(question, (answer = next === undefined ? ILLEGAL : numberOf(next)));
      }
      return answer;
    },
  };
}
