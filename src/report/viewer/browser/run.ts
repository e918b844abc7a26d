// The recorded run, unpacked: its events, and the arrows and bands that they make.

import { NONE, type PageData, type RunData } from './data';
import { type Call, type Entry, type Transaction, unpack } from './entries';

/** A time in which a node was down, paused or on one side of a partition. */
export interface Band {
  readonly tone: string;
  readonly lane: number;
  readonly start: Entry;
  end?: Entry;
}

/** `intruder` came between two calls of another party. */
export interface Interleaving {
  readonly text: string;
  readonly intruder: Call;
  readonly between: readonly Call[];
}

/** The first place in a sorted list from which `isPast` holds. */
export function firstWhere<T>(items: readonly T[], isPast: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(items[middle]!)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Of the last step of a run, what a check could have seen. What it sent has had no effect yet. */
function lastTelling(entries: readonly Entry[]): Entry | undefined {
  return entries.findLast(({ kind, to, seq }) => seq !== NONE && (to === NONE || kind === 'deliver'));
}

const FAULT_KINDS = new Set(['crash', 'pause', 'partition', 'fault']);

export class Run {
  readonly data: RunData;
  /** The events, calls and lines of the console, and then the failure. */
  readonly entries: Entry[];
  readonly calls: readonly Call[];
  readonly transactions: readonly Transaction[];
  readonly interleavings: readonly Interleaving[];
  /** The events at which a fault began or did harm. */
  readonly faults: Entry[];
  /** Whether calls outnumber nodes' own messages. */
  readonly isMostlyCalls: boolean;
  /** Deliveries and drops. Each ends an arrow that starts at its cause. */
  readonly endings: Entry[];
  /** Sends whose message was still on its way when the run ended. */
  readonly unfinished: Set<Entry>;
  readonly bands: Band[] = [];
  /** For each lane, the events that set its state. */
  readonly #changes: Entry[][];

  constructor(page: PageData) {
    const data = page.run;
    const { entries, calls, transactions } = unpack(page);
    this.entries = entries;
    this.calls = calls;
    this.transactions = transactions;
    this.interleavings = page.interleavings.map(({ text, intruder, between }) => ({
      text,
      intruder: calls[intruder]!,
      between: between.map((place) => calls[place]!),
    }));
    this.faults = entries.filter(({ kind, notes, fold }) => notes ?? (!fold && FAULT_KINDS.has(kind)));
    this.isMostlyCalls = calls.length > entries.filter(({ kind, fold }) => kind === 'send' && !fold).length;
    if (data.failure) {
      const { message: detail, lane, followsLastEvent } = data.failure;
      const last = entries.at(-1);
      const place = { index: entries.length, seq: NONE, time: data.time, lane };
      const cause = followsLastEvent && last?.time === data.time ? lastTelling(entries) : undefined;
      entries.push({ ...place, kind: 'failure', from: NONE, to: NONE, detail, cause });
    }
    this.data = data;
    this.endings = entries.filter(
      ({ kind, cause, to }) =>
        (kind === 'deliver' || kind === 'drop') && cause?.kind === 'send' && to !== NONE,
    );
    this.unfinished = new Set(entries.filter(({ kind, to }) => kind === 'send' && to !== NONE));
    for (const { cause } of this.endings) this.unfinished.delete(cause!);
    this.#changes = data.nodes.map(() => []);
    for (const entry of entries) {
      if (['state', 'boot', 'crash', 'restart'].includes(entry.kind)) this.#changes[entry.lane]?.push(entry);
    }
    this.#findBands();
  }

  nameOf(lane: number): string {
    return this.data.nodes[lane] ?? '';
  }

  interleavingsOf(call: Call | undefined): Interleaving[] {
    return this.interleavings.filter(({ intruder, between }) => [intruder, ...between].includes(call!));
  }

  /** The first entry at or after a time. */
  firstFrom(time: number): Entry | undefined {
    return this.entries[firstWhere(this.entries, (entry) => entry.time >= time)];
  }

  entriesAt(time: number): Entry[] {
    const end = firstWhere(this.entries, (entry) => entry.time > time);
    return this.entries.slice(this.firstFrom(time)?.index ?? end, end);
  }

  /** The event that last set a node's state, up to and with `entry`. */
  stateAt(lane: number, entry: Entry): Entry | undefined {
    const changes = this.#changes[lane] ?? [];
    return changes[firstWhere(changes, ({ index }) => index > entry.index) - 1];
  }

  /** The next crash of an entry's node. */
  crashAfter({ lane, index }: Entry): Entry | undefined {
    return this.bands.find((band) => band.tone === 'down' && band.lane === lane && band.start.index > index)
      ?.start;
  }

  #findBands(): void {
    const open = new Map<string, Band[]>();
    const begin = (key: string, start: Entry, tone: string, lane: number): void => {
      const band = { tone, lane, start };
      this.bands.push(band);
      open.set(key, [...(open.get(key) ?? []), band]);
    };
    const end = (key: string, entry: Entry): void => {
      for (const band of open.get(key) ?? []) band.end = entry;
      open.delete(key);
    };
    for (const entry of this.entries) {
      const { kind, lane, groups = [] } = entry;
      if (kind === 'restart' || kind === 'resume' || kind === 'crash') end(`node ${lane}`, entry);
      if (kind === 'crash') begin(`node ${lane}`, entry, 'down', lane);
      if (kind === 'pause') begin(`node ${lane}`, entry, 'paused', lane);
      if (kind === 'heal') end(`partition ${entry.cause?.index}`, entry);
      for (const [side, group] of groups.entries()) {
        for (const each of group)
          begin(`partition ${entry.index}`, entry, side % 2 ? 'parted other' : 'parted', each);
      }
    }
  }
}
