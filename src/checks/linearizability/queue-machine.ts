// A queue. A wrong order of two enqueues shows only when they reach the head, and by then a plain
// search has too many choices to take back. So each value is tied to the calls that take it out.

import type { Call, Model } from './history';
import { firstWhere, type Machine, machineOf, type Meter } from './machine';
import { QUEUE_MODEL, type QueueInput } from './models';
import { ValueKeys } from './value-keys';

const LETTERS = 2 ** 16;

/** An input is the letter to put in, or `null`. An output is the letter that came out, or `''`. */
const LETTER_QUEUE: Model<string, string | null, string> = {
  init: '',
  step(letters, input, output, isUnknown) {
    if (input !== null) return letters + input;
    return isUnknown || output === letters.slice(0, 1) ? letters.slice(1) : undefined;
  },
};

/** The calls that put one value in, and those known to give it out. */
interface Item {
  /** Stands for the value in a state, which is a string: quick to copy and to compare. */
  readonly letter: string;
  readonly enqueues: number[];
  readonly dequeues: number[];
}

/** By `end`, all that was enqueued before `entry` has left: it was dequeued, or the queue was empty. */
interface Clearing {
  readonly entry: number;
  readonly dequeue: number;
  readonly end: number;
}

/** Class instances are compared by their fields, which their keys don't show. */
function hasIdentity(key: string, value: unknown): boolean {
  return typeof value === 'object' && key.includes('#');
}

class Traffic {
  readonly items = new Map<string, Item>();
  /** The item of each call; none for a dequeue that found nothing, or whose outcome is unknown. */
  readonly itemOf: (Item | undefined)[] = [];
  readonly clearings: Clearing[] = [];
  /** Whether each value can be told from the others, and from an empty queue. */
  isTraceable = true;
  readonly #calls: readonly Call[];
  #firstUnknownDequeue = Infinity;

  constructor(calls: readonly Call[]) {
    this.#calls = calls;
    const keys = new ValueKeys();
    calls.forEach(({ input, output, start, end }, call) => {
      const asked = input as QueueInput;
      const isEnqueue = asked.op === 'enqueue';
      const value = (isEnqueue ? asked.value : output) ?? null;
      const key = keys.of(value);
      if (hasIdentity(key, value) || (isEnqueue && value === null)) this.isTraceable = false;
      if (!isEnqueue && end === Infinity)
        this.#firstUnknownDequeue = Math.min(this.#firstUnknownDequeue, start);
      if (value === null) return;
      const item = (this.itemOf[call] = this.items.get(key) ?? {
        letter: String.fromCharCode(this.items.size),
        enqueues: [],
        dequeues: [],
      });
      this.items.set(key, item);
      (isEnqueue ? item.enqueues : item.dequeues).push(call);
    });
    calls.forEach(({ isOptional, end }, dequeue) => {
      if (isOptional || this.isEnqueue(dequeue)) return;
      const entries = this.itemOf[dequeue]?.enqueues ?? [dequeue];
      if (entries.length === 1) this.clearings.push({ entry: entries[0]!, dequeue, end });
    });
    this.clearings.sort((a, b) => a.end - b.end);
    if (this.items.size > LETTERS) this.isTraceable = false;
  }

  isEnqueue(call: number): boolean {
    return (this.#calls[call]!.input as QueueInput).op === 'enqueue';
  }

  /** The dequeues of an item that must be in the order. */
  takersOf(item: Item): number[] {
    return item.dequeues.filter((call) => !this.#calls[call]!.isOptional);
  }

  /** The earliest that what `enqueue` put in can leave. */
  leavingOf(enqueue: number): number {
    const item = this.itemOf[enqueue]!;
    const [taker] = item.enqueues.length === 1 ? this.takersOf(item) : [];
    if (taker !== undefined) return this.#calls[taker]!.start;
    return Math.min(this.#calls[item.dequeues[0] ?? -1]?.start ?? Infinity, this.#firstUnknownDequeue);
  }

  /** A value that came out too often or too soon, or one that was passed over. */
  findConflict(): number[] | undefined {
    const calls = this.#calls;
    for (const item of this.items.values()) {
      const takers = this.takersOf(item).sort((a, b) => calls[a]!.end - calls[b]!.end);
      const extra = takers.findIndex(
        (taker, n) => (calls[item.enqueues[n] ?? -1]?.start ?? Infinity) > calls[taker]!.end,
      );
      if (extra >= 0) return takers.slice(0, extra + 1);
    }
    const enqueues = [...calls.keys()].filter((call) => this.isEnqueue(call) && !calls[call]!.isOptional);
    enqueues.sort((a, b) => calls[a]!.end - calls[b]!.end);
    // For each beginning of that list, the enqueue whose value stays longest.
    const stayers: number[] = [];
    for (const enqueue of enqueues) {
      const longest = stayers.at(-1) ?? enqueue;
      stayers.push(this.leavingOf(enqueue) > this.leavingOf(longest) ? enqueue : longest);
    }
    for (const { entry, dequeue, end } of this.clearings) {
      const stayer = stayers[firstWhere(enqueues, (each) => calls[each]!.end > calls[entry]!.start) - 1];
      if (stayer === undefined || this.leavingOf(stayer) < end) continue;
      return [stayer, entry, dequeue, ...this.takersOf(this.itemOf[stayer]!).slice(0, 1)];
    }
    return undefined;
  }
}

export function queueMachineOf(calls: readonly Call[], meter: Meter): Machine {
  const traffic = new Traffic(calls);
  if (!traffic.isTraceable) return machineOf(QUEUE_MODEL, calls, meter);
  const { clearings, itemOf } = traffic;
  const items = [...traffic.items.values()];
  const spelt = calls.map((call, place) => {
    const letter = itemOf[place]?.letter ?? '';
    return traffic.isEnqueue(place)
      ? { ...call, input: letter, output: '' }
      : { ...call, input: null, output: letter };
  });
  const machine = machineOf(LETTER_QUEUE, spelt, meter);
  /** Whether every copy of the value at the head is owed to a dequeue that is known to give it. */
  const isHeadSpokenFor = (state: number): boolean => {
    const head = items[(machine.states[state] as string).charCodeAt(0)];
    return head !== undefined && traffic.takersOf(head).length >= head.enqueues.length;
  };
  return {
    ...machine,
    conflict: traffic.findConflict()?.map((call) => calls[call]!),
    isReadOnly: (call) => !traffic.isEnqueue(call) && !itemOf[call] && calls[call]!.end < Infinity,
    isDeadEnd(call, _to, progress) {
      if (!traffic.isEnqueue(call)) return calls[call]!.isOptional && isHeadSpokenFor(progress.state);
      // A value that nobody needs is only ever in the way.
      if (calls[call]!.isOptional && traffic.takersOf(itemOf[call]!).length === 0) return true;
      const leaving = traffic.leavingOf(call);
      const first = firstWhere(clearings, ({ end }) => end >= progress.rank);
      const last = firstWhere(clearings, ({ end }) => end > leaving);
      return clearings.slice(first, last).some(({ entry }) => !progress.isBehind(entry));
    },
  };
}
