// The digest takes only a bounded look at each state. To compare two runs, this takes a full one.

import { Stream } from 'node:stream';
import { types } from 'node:util';
import type { Cluster } from '../../sim/cluster/cluster';
import type { Member } from '../../sim/cluster/member';
import { Task } from '../../sim/kernel/queue';
import { Scope } from '../../sim/kernel/scope';
import { bytesIn } from '../../support/bytes';
import { isError } from '../../support/errors';
import { mixBytes, mixPrimitive, mixText } from '../../support/hash';
import { formatDuration, printable, show } from '../../support/text';

/** Values that may be read at the start, and more for each step, so that a growing log costs linear time. */
const VALUES_AT_FIRST = 50_000;
const VALUES_A_STEP = 200;
/** Past so many values, a difference is still found, but not shown. */
const VALUES_KEPT = 500_000;

/** A value in a state, and the way there. An object is described by a text, and its parts follow. */
interface Entry {
  readonly parent?: Entry;
  readonly step: string | number;
  value: unknown;
}

/** One node's state at one time. */
interface Look {
  readonly node: string;
  readonly time: number;
  readonly hash: number;
  readonly entries: readonly Entry[] | undefined;
}

/** Describes an object, and hands its parts to `add`. */
function open(value: object, add: (step: string | number, part: unknown) => void): string {
  if (Array.isArray(value)) {
    value.forEach((item, index) => {
      add(index, item);
    });
    return `Array(${value.length})`;
  }
  if (types.isMap(value) || types.isSet(value)) {
    let index = 0;
    for (const [key, item] of value.entries()) {
      if (types.isMap(value)) add(`keys()[${index}]`, key);
      add(`values()[${index++}]`, item);
    }
    return `${value[Symbol.toStringTag]}(${value.size})`;
  }
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
    const bytes = bytesIn(value);
    return `${bytes.length} bytes with the hash ${mixBytes(0, bytes) >>> 0}`;
  }
  if (types.isDate(value)) return `Date(${value.getTime()})`;
  if (types.isRegExp(value) || value instanceof URL) return String(value);
  // These lead out of the user's data, to things that rightly differ from run to run.
  if (value instanceof Stream || value instanceof Task || value instanceof Scope) return 'a handle';
  const fields = Object.entries(value);
  for (const [key, field] of fields) add(key, field);
  return isError(value) ? `${value.name}: ${value.message}` : `Object(${fields.length})`;
}

/** Breadth first, so that no depth overflows the stack. */
function entriesOf(state: unknown): Entry[] {
  const entries: Entry[] = [{ step: 'state', value: state }];
  const seen = new Map<object, number>();
  for (const parent of entries) {
    const { value } = parent;
    if (typeof value === 'function' || typeof value === 'symbol') parent.value = `a ${typeof value}`;
    if (typeof value !== 'object' || value === null) continue;
    if (seen.has(value)) {
      parent.value = `object ${seen.get(value)} again`;
      continue;
    }
    seen.set(value, seen.size);
    parent.value = open(value, (step, part) => entries.push({ parent, step, value: part }));
  }
  return entries;
}

function hashOf(entries: readonly Entry[]): number {
  let hash = 0;
  for (const { step, value } of entries) hash = mixPrimitive(mixText(hash, String(step)), value);
  return hash;
}

function describeEntry(entry: Entry): string {
  let path = '';
  let at = entry;
  for (; at.parent; at = at.parent)
    path = (typeof at.step === 'number' ? `[${at.step}]` : `.${at.step}`) + path;
  return `state${printable(path.length > 200 ? `…${path.slice(-200)}` : path)} is ${show(entry.value, 200)}`;
}

/** Each change of each node's state in one run. */
export class StateLog {
  readonly #looks: Look[] = [];
  readonly #hashes = new Map<Member, number>();
  #credit = VALUES_AT_FIRST;
  #kept = 0;

  /** Call it before the run's body. It adds no event. */
  watch(cluster: Cluster): void {
    const { kernel } = cluster;
    const active = new Set<string>();
    const look = (member: Member | undefined): void => {
      if (member) this.#look(member, kernel.now);
    };
    kernel.trace.subscribe(({ node }) => {
      if (node !== undefined) active.add(node);
    });
    cluster.stateListeners.add((member) => {
      if (this.#credit > 0) look(member);
    });
    kernel.observe(({ node }) => {
      if (node !== undefined) active.add(node);
      this.#credit += VALUES_A_STEP;
      if (this.#credit <= 0) return;
      for (const name of active) look(cluster.find(name));
      active.clear();
    });
    kernel.onClose(() => {
      cluster.members.forEach(look);
    });
  }

  /** Where the states of a second run first differ from these, in words. */
  describeDifference(second: StateLog): string | undefined {
    const [ours, theirs] = [this.#looks, second.#looks];
    for (let at = 0; at < Math.max(ours.length, theirs.length); at++) {
      const [a, b] = [ours[at], theirs[at]];
      const isSamePlace = a?.node === b?.node && a?.time === b?.time;
      if (isSamePlace && a?.hash === b?.hash) continue;
      const earlier = !b || (a && a.time <= b.time) ? a : b;
      const heading = `The state of ${printable(earlier!.node)} differs at ${formatDuration(earlier!.time)}`;
      const [first, other] = [a?.entries, b?.entries];
      if (!isSamePlace || !first || !other) return `${heading}.`;
      const index = first.findIndex(
        ({ step, value }, i) => step !== other[i]?.step || !Object.is(value, other[i].value),
      );
      if (!first[index] || !other[index]) return `${heading}.`;
      return `${heading}:\nFirst run:  ${describeEntry(first[index])}\nSecond run: ${describeEntry(other[index])}`;
    }
    return undefined;
  }

  #look(member: Member, time: number): void {
    if (!member.state.wasPublished) return;
    let entries: Entry[];
    try {
      entries = entriesOf(member.state.value);
    } catch {
      // A getter threw. Only this log would have called it, so that is no failure of the run.
      return;
    }
    this.#credit -= entries.length;
    const hash = hashOf(entries);
    if (hash === this.#hashes.get(member)) return;
    this.#hashes.set(member, hash);
    this.#kept += entries.length;
    this.#looks.push({
      node: member.name,
      time,
      hash,
      entries: this.#kept > VALUES_KEPT ? undefined : entries,
    });
  }
}
