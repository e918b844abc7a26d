import { checkFunction, checkNumber, refuse } from '../../support/validate';

/** One call by a client. Calls whose times touch or overlap may take effect in either order. */
export interface Operation<Input = unknown, Output = unknown> {
  /** Who made the call. */
  readonly client: string | number;
  /** What the call asked for. */
  readonly input: Input;
  /** The answer, if it got one. */
  readonly output?: Output;
  /** When the call began. */
  readonly start: number;
  /** Left out if the outcome is unknown: the call may take effect at any later time, or never. */
  readonly end?: number;
  /** A recorder numbers all starts and ends, so that those of one instant keep their order. */
  readonly order?: readonly [start: number, end?: number];
}

/** What clients asked and were told, in any order. */
export type History<Input = unknown, Output = unknown> = readonly Operation<Input, Output>[];

/**
 * How an object behaves when it is called one call at a time.
 *
 * @example
 * const counter: Model<number, 'add' | 'read', number> = {
 *   init: 0,
 *   step: (count, input, output) => (input === 'add' ? count + 1 : output === count ? count : undefined),
 * };
 */
export interface Model<State = unknown, Input = unknown, Output = unknown> {
  /** The first state, or a function that makes it. */
  readonly init: State | (() => State);
  /**
   * The next state, or `undefined` if the call can't give `output` in this state. For a call whose
   * outcome is unknown, `output` is `undefined`: return the state that follows if it takes effect.
   */
  step(state: State, input: Input, output: Output | undefined, isUnknown?: boolean): State | undefined;
  /** Calls with different keys don't affect each other, so each key is checked alone, from `init`. */
  keyOf?(input: Input): unknown;
  /** Equal for states that behave alike, such as sets in different orders. It only speeds the search. */
  fingerprint?(state: State): string | number;
}

/** An operation as the search sees it. No two starts or ends share a rank. */
export interface Call {
  readonly operation: Operation;
  readonly input: unknown;
  readonly output: unknown;
  readonly start: number;
  /** `Infinity` if the outcome is unknown. */
  readonly end: number;
  /** It may be left out of the order. */
  readonly isOptional: boolean;
}

export function checkModel(model: unknown): Model {
  const what = 'The model for toBeLinearizable()';
  if (typeof model === 'function')
    refuse(what, 'a model, such as models.register() with its parentheses', model);
  if (typeof model !== 'object' || model === null) refuse(what, 'one of models.*() or { init, step }', model);
  const { init, step, keyOf, fingerprint } = model as Record<keyof Model, unknown>;
  checkFunction("A model's step", step);
  if (init === undefined) refuse("A model's init", 'its first state (null will do)', init);
  if (keyOf !== undefined) checkFunction("A model's keyOf", keyOf);
  if (fingerprint !== undefined) checkFunction("A model's fingerprint", fingerprint);
  return model as Model;
}

/** JSON turns both a missing end and an infinite one into null. */
export function hasEnded({ end }: Operation): boolean {
  return (end ?? Infinity) !== Infinity;
}

function checkOperation(value: unknown, index: number): Operation {
  const what = `operation ${index} of the history`;
  if (typeof value !== 'object' || value === null || !('input' in value))
    refuse(`The value at ${what}`, '{ client, input, output?, start, end? }', value);
  const operation = value as Operation;
  checkNumber(`The start of ${what}`, operation.start);
  if (hasEnded(operation) && checkNumber(`The end of ${what}`, operation.end) < operation.start)
    refuse(`The end of ${what}`, `no earlier than its start, ${operation.start}`, operation.end);
  return operation;
}

/** Checks a history, and ranks its starts and ends. The result is in the order of the starts. */
export function callsOf(history: readonly unknown[]): Call[] {
  const operations = Array.from(history, checkOperation);
  const isNumbered = operations.every(({ order }) => Array.isArray(order));
  const calls: Call[] = [];
  const moments = operations.flatMap((operation) => {
    const { input, start, end, order } = operation;
    const isKnown = hasEnded(operation);
    const output = isKnown ? operation.output : undefined;
    const call = { operation, input, output, start: 0, end: Infinity, isOptional: !isKnown };
    // Without numbers, all that start in an instant do so before any ends.
    const opening = { call, isEnd: false, time: start, tie: isNumbered ? order![0] : 0 };
    if (!isKnown) return [opening];
    return [
      opening,
      { call, isEnd: true, time: end!, tie: isNumbered ? (order![1] ?? Number.MAX_VALUE) : 1 },
    ];
  });
  moments.sort((a, b) => a.time - b.time || a.tie - b.tie);
  moments.forEach(({ call, isEnd }, rank) => {
    call[isEnd ? 'end' : 'start'] = rank;
    if (!isEnd) calls.push(call);
  });
  return calls;
}
