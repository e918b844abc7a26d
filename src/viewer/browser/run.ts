// The recorded run, unpacked: its events, and the arrows and bands that they make.

import { NONE, type PackedEvent, type RunData } from './data';

export interface Entry {
  /** Its place in `Run.entries`. */
  readonly index: number;
  readonly seq: number;
  readonly time: number;
  readonly kind: string;
  readonly lane: number;
  readonly cause?: Entry;
  readonly type?: string;
  readonly from: number;
  readonly to: number;
  readonly payload?: string;
  readonly detail?: string;
  readonly groups?: number[][];
}

/** A time in which a node was down, paused or on one side of a partition. */
export interface Band {
  readonly tone: string;
  readonly lane: number;
  readonly start: Entry;
  end?: Entry;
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
  return entries.findLast(({ kind, to }) => to === NONE || kind === 'deliver');
}

export class Run {
  readonly data: RunData;
  /** The events, and then the failure. */
  readonly entries: Entry[] = [];
  /** Deliveries and drops. Each ends an arrow that starts at its cause. */
  readonly endings: Entry[];
  /** Sends whose message was still on its way when the run ended. */
  readonly unfinished: Set<Entry>;
  readonly bands: Band[] = [];
  /** For each lane, the events that set its state. */
  readonly #changes: Entry[][];

  constructor(data: RunData, packed: readonly PackedEvent[], texts: readonly string[]) {
    const { entries } = this;
    const bySeq = new Map<number, Entry>();
    for (const [seq, time, kind, lane, cause, type, from, to, payload, detail, groups] of packed) {
      const words = { kind: texts[kind]!, type: texts[type], payload: texts[payload], detail: texts[detail] };
      const entry = {
        index: entries.length,
        seq,
        time,
        lane,
        cause: bySeq.get(cause),
        from,
        to,
        groups,
        ...words,
      };
      bySeq.set(seq, entry);
      entries.push(entry);
    }
    if (data.failure) {
      const { message: detail, lane, followsLastEvent } = data.failure;
      const last = entries.at(-1);
      const place = { index: entries.length, seq: (last?.seq ?? NONE) + 1, time: data.time, lane };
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

  /** The event that last set a node's state, up to and with `entry`. */
  stateAt(lane: number, entry: Entry): Entry | undefined {
    const changes = this.#changes[lane] ?? [];
    return changes[firstWhere(changes, ({ index }) => index > entry.index) - 1];
  }

  /** What led to an event, nearest first. */
  causesOf(entry: Entry): Entry[] {
    const causes: Entry[] = [];
    for (let { cause } = entry; cause; cause = cause.cause) causes.push(cause);
    return causes;
  }

  effectsOf(entry: Entry): Entry[] {
    return this.entries.filter(({ cause }) => cause === entry);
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
