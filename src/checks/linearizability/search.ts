// Looks for a legal order, after Wing and Gong, with Lowe's two changes: a call is put into the order
// only when some call's end forces a choice, and a position that was seen before is not searched again.

import type { Call } from './history';
import { ILLEGAL, type Machine, type Meter, type Progress } from './machine';

/** The calls that are open just before one of them ends. */
interface Stage {
  /** Those whose outcome is known, by their ends, so the first is the one that ends here. */
  readonly open: readonly number[];
  /** How many calls have started. */
  readonly started: number;
  readonly rank: number;
}

/** The beginning of an order, reduced to what matters for the rest. */
interface Position {
  readonly stage: number;
  readonly state: number;
  /** The open calls that must be in the order, and are. */
  readonly placed: bigint;
  /** The open calls that needn't be in the order, but are. */
  readonly spent: bigint;
  /** The optional calls in the order, the last first. */
  readonly helpers: { readonly call: number; readonly earlier: Position['helpers'] } | undefined;
}

export type Result = 'legal' | 'illegal' | 'undecided';

export class Search {
  /** After `legal`: the optional calls that the order needed, the last first. */
  readonly helpers: number[] = [];
  readonly #calls: readonly Call[];
  readonly #machine: Machine;
  readonly #meter: Meter;
  readonly #endings: number[];
  readonly #stages: Stage[] = [];
  /** Each open call has a bit of `placed` or `spent`, which is used again after its end. */
  readonly #bits: bigint[] = [];
  readonly #freeBits: bigint[] = [];
  #nextBit = 1n;
  /** Calls with unknown outcomes, by kind and then by start. */
  readonly #unknown = new Map<number, number[]>();
  /** For each position but for its `spent`, the least values of `spent` that it was reached with. */
  readonly #seen = new Map<string, bigint[]>();
  readonly #stack: Position[] = [];
  #found: Position | undefined;

  /** `calls` are in the order of their starts. */
  constructor(calls: readonly Call[], machine: Machine, meter: Meter) {
    this.#calls = calls;
    this.#machine = machine;
    this.#meter = meter;
    this.#endings = [...calls.keys()].filter((call) => calls[call]!.end < Infinity);
    this.#endings.sort((a, b) => calls[a]!.end - calls[b]!.end);
    this.#reach(0, machine.init, 0n, 0n, undefined);
  }

  /** How many ends the longest beginning of an order got past. */
  get depth(): number {
    return Math.max(0, this.#stages.length - 1);
  }

  /** Searches on until it is decided, or the meter is down to `reserve`. */
  run(reserve = 0): Result {
    if (this.#machine.conflict) return 'illegal';
    while (!this.#found && this.#stack.length > 0) {
      if (this.#meter.left <= reserve) return 'undecided';
      this.#expand(this.#stack.pop()!);
    }
    for (let link = this.#found?.helpers; link; link = link.earlier) this.helpers.push(link.call);
    return this.#found ? 'legal' : 'illegal';
  }

  #stageAt(index: number): Stage {
    return (this.#stages[index] ??= this.#stageAfter(this.#stages[index - 1]));
  }

  #stageAfter(previous: Stage | undefined): Stage {
    const calls = this.#calls;
    const rank = calls[this.#endings[this.#stages.length]!]!.end;
    const open = previous?.open.slice(1) ?? [];
    if (previous) this.#freeBits.push(this.#bits[previous.open[0]!]!);
    let started = previous?.started ?? 0;
    for (; started < calls.length && calls[started]!.start < rank; started++) {
      const kind = this.#machine.kinds[started]!;
      this.#bits[started] = this.#freeBits.pop() ?? (this.#nextBit <<= 1n);
      if (calls[started]!.end < Infinity) open.push(started);
      else if (this.#machine.isReadOnly?.(started)) continue;
      else if (!this.#unknown.get(kind)?.push(started)) this.#unknown.set(kind, [started]);
    }
    this.#meter.left -= open.length >> 2;
    return { open: open.sort((a, b) => calls[a]!.end - calls[b]!.end), started, rank };
  }

  /** Moves past the ends of calls that are in the order, and queues the position if it is new. */
  #reach(stage: number, state: number, placed: bigint, spent: bigint, helpers: Position['helpers']): void {
    for (; stage < this.#endings.length; stage++) {
      const ending = this.#stageAt(stage).open[0]!;
      const bit = this.#bits[ending]!;
      if (placed & bit) placed ^= bit;
      else if (spent & bit) spent ^= bit;
      else break;
    }
    const position = { stage, state, placed, spent, helpers };
    if (stage === this.#endings.length) this.#found ??= position;
    const key = `${stage} ${state} ${placed.toString(32)}`;
    const earlier = this.#seen.get(key) ?? [];
    this.#meter.left -= 1 + (earlier.length >> 2) + (key.length >> 5);
    // With fewer optional calls spent, all the same ways on were open.
    if (earlier.some((less) => (less & spent) === less)) return;
    this.#seen.set(key, [...earlier.filter((more) => (more & spent) !== spent), spent]);
    this.#stack.push(position);
  }

  #expand(position: Position): void {
    const { stage, state, placed, spent, helpers } = position;
    const machine = this.#machine;
    const calls = this.#calls;
    const bits = this.#bits;
    const { open, started, rank } = this.#stageAt(stage);
    const taken = placed | spent;
    const waiting = open.filter((call) => !(taken & bits[call]!));
    this.#meter.left -= 1 + (open.length >> 2);

    // To put off a read that is legal now gains nothing.
    for (const call of waiting) {
      if (calls[call]!.isOptional || !machine.isReadOnly?.(call) || machine.step(state, call) === ILLEGAL)
        continue;
      this.#reach(stage, state, placed | bits[call]!, spent, helpers);
      return;
    }

    let chosen = -1;
    const progress: Progress = {
      rank,
      state,
      waiting,
      isBehind: (call) =>
        call === chosen || calls[call]!.end < rank || (call < started && (taken & bits[call]!) !== 0n),
    };
    const height = this.#stack.length;
    const attempt = (call: number): void => {
      this.#meter.left--;
      const next = machine.step(state, (chosen = call));
      if (next === ILLEGAL || machine.isDeadEnd?.(call, next, progress)) return;
      if (!calls[call]!.isOptional) this.#reach(stage, next, placed | bits[call]!, spent, helpers);
      else if (next !== state)
        this.#reach(stage, next, placed, spent | bits[call]!, { call, earlier: helpers });
    };
    if (calls[open[0]!]!.isOptional) this.#reach(stage + 1, state, placed, spent, helpers);
    // Of calls that are alike, the one that ends first may as well go first.
    for (const isOptional of [false, true]) {
      const tried = new Set<number>();
      for (const call of waiting) {
        if (calls[call]!.isOptional !== isOptional || tried.has(machine.kinds[call]!)) continue;
        tried.add(machine.kinds[call]!);
        attempt(call);
      }
    }
    for (const alike of this.#unknown.values()) {
      if (alike[0]! >= started) break;
      const call = alike.find((each) => each >= started || !(spent & bits[each]!));
      if (call !== undefined && call < started) attempt(call);
    }
    // The likeliest ways were found first, and are to be searched first.
    for (const next of this.#stack.splice(height).reverse()) this.#stack.push(next);
  }
}
