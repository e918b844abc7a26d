// Each boot has its own performance entries and observers. Node's own, which time real work, never reach them.

import perfHooks, { performance, type PerformanceEntry, type RecordableHistogram } from 'node:perf_hooks';
import type { Scope } from '../../sim/kernel/scope';
import { isThenable } from '../../support/validate';
import { disguise, type Patches } from '../patches';
import { uptime } from '../time/clocks';
import { Immediate } from '../time/timers';
import { watchNetwork } from './network-entries';
import { bootState } from '../state';

type Callback = (...args: unknown[]) => unknown;

interface Observation {
  readonly types: Set<unknown>;
  readonly unseen: PerformanceEntry[];
}

interface Timeline {
  entries: PerformanceEntry[];
  readonly observers: Map<object, Observation>;
}

const PerformanceMark = perfHooks.PerformanceMark as unknown as new (
  name: unknown,
  options: object,
) => PerformanceEntry;
const callbacks = new WeakMap<object, Callback>();

function timelineOf(scope: Scope): Timeline {
  return (bootState(scope).timeline ??= { entries: [], observers: new Map() }) as Timeline;
}

function select(entries: readonly PerformanceEntry[], name?: unknown, type?: unknown): PerformanceEntry[] {
  return entries
    .filter((entry) => (name ?? entry.name) === entry.name && (type ?? entry.entryType) === entry.entryType)
    .sort((a, b) => a.startTime - b.startTime);
}

function listOf(entries: readonly PerformanceEntry[]) {
  return {
    getEntries: () => select(entries),
    getEntriesByName: (name: unknown, type: unknown) => select(entries, name, type),
    getEntriesByType: (type: unknown) => select(entries, undefined, type),
  };
}

function show(scope: Scope, observer: object, { unseen }: Observation, entry: PerformanceEntry): void {
  if (unseen.push(entry) > 1) return;
  const tell = (): unknown =>
    unseen.length > 0 && callbacks.get(observer)?.(listOf(unseen.splice(0)), observer);
  new Immediate(scope, tell, []);
}

function publish(scope: Scope, entry: PerformanceEntry): PerformanceEntry {
  const { entries, observers } = timelineOf(scope);
  if (entry.entryType === 'mark' || entry.entryType === 'measure') entries.push(entry);
  for (const [observer, observation] of observers)
    if (observation.types.has(entry.entryType)) show(scope, observer, observation, entry);
  return entry;
}

function entryOf(kind: { prototype: object }, fields: Record<string, unknown>): PerformanceEntry {
  const own = Object.getOwnPropertyDescriptors(fields);
  return Object.create(kind.prototype, { ...own, toJSON: { value: () => fields } }) as PerformanceEntry;
}

function measure(scope: Scope, [name, from, to]: unknown[]): PerformanceEntry {
  const timeOf = (mark: unknown): number | undefined => {
    if (typeof mark !== 'string') return mark as number | undefined;
    const found = timelineOf(scope).entries.findLast(
      (entry) => entry.entryType === 'mark' && entry.name === mark,
    );
    const time: unknown = found?.startTime ?? Reflect.get(performance.nodeTiming, mark);
    if (typeof time === 'number') return time;
    throw new DOMException(`The "${mark}" performance mark has not been set`, 'SyntaxError');
  };
  const options = (
    typeof from === 'object' && from !== null ? from : { start: from }
  ) as perfHooks.MeasureOptions;
  const { duration, detail = null } = options;
  const start = timeOf(options.start);
  const end =
    timeOf(to ?? options.end) ??
    (start !== undefined && duration !== undefined ? start + duration : uptime(scope));
  const startTime = start ?? (duration === undefined ? 0 : end - duration);
  const fields = {
    name,
    entryType: 'measure',
    startTime,
    duration: end - startTime,
    detail: structuredClone(detail),
  };
  return publish(scope, entryOf(perfHooks.PerformanceMeasure, fields));
}

function timed(scope: Scope, fn: Callback, histogram: RecordableHistogram | undefined): Callback {
  function timerified(this: unknown, ...args: unknown[]): unknown {
    const startTime = uptime(scope);
    const finish = (): void => {
      const duration = uptime(scope) - startTime;
      histogram?.record(Math.max(1, Math.ceil(duration * 1e6)));
      const fields = { name: fn.name, entryType: 'function', startTime, duration, detail: args };
      publish(scope, entryOf(perfHooks.PerformanceEntry, fields));
    };
    const result: unknown = (new.target as unknown) ? Reflect.construct(fn, args) : fn.apply(this, args);
    if (isThenable(result)) return Promise.resolve(result).finally(finish);
    finish();
    return result;
  }
  return disguise(timerified, fn);
}

function installObservers(patches: Patches, global: typeof globalThis): void {
  const { prototype } = perfHooks.PerformanceObserver;
  let stopWatching: (() => void) | undefined;
  patches.onUndo(() => stopWatching?.());
  patches.construct([perfHooks, global], 'PerformanceObserver', (args, real) => {
    const observer = real(...args);
    callbacks.set(observer, args[0] as Callback);
    return observer;
  });
  patches.forward(prototype, 'observe', (scope, [options], real, self) => {
    const { type, entryTypes, buffered } = (options ?? {}) as {
      type?: string;
      entryTypes?: string[];
      buffered?: boolean;
    };
    // Node refuses it, in its own words.
    if (type === undefined ? !Array.isArray(entryTypes) : entryTypes) return real(options);
    const { observers, entries } = timelineOf(scope);
    const observation = observers.get(self as object) ?? { types: new Set(), unseen: [] };
    observers.set(self as object, observation);
    if (entryTypes) observation.types.clear();
    for (const wanted of entryTypes ?? [type]) observation.types.add(wanted);
    if (observation.types.has('http') || observation.types.has('net'))
      stopWatching ??= watchNetwork((owner, fields) =>
        publish(owner, entryOf(perfHooks.PerformanceEntry, fields)),
      );
    if (type && buffered)
      for (const entry of select(entries, undefined, type)) show(scope, self as object, observation, entry);
    return undefined;
  });
  const takeRecords = (scope: Scope, observer: unknown) =>
    timelineOf(scope)
      .observers.get(observer as object)
      ?.unseen.splice(0) ?? [];
  patches.forwardIfPresent(prototype, 'takeRecords', (scope, _, __, self) => takeRecords(scope, self));
  patches.forward(prototype, 'disconnect', (scope, _, real, self) => {
    takeRecords(scope, self);
    timelineOf(scope).observers.delete(self as object);
    real();
  });
}

export function installTimeline(patches: Patches, global: typeof globalThis): void {
  const mark = (scope: Scope, [name, options]: unknown[]): PerformanceEntry =>
    new PerformanceMark(name, {
      ...(options as object),
      startTime: (options as perfHooks.MarkOptions | undefined)?.startTime ?? uptime(scope),
    });
  patches.forward(performance, 'mark', (scope, args) => publish(scope, mark(scope, args)));
  patches.forward(performance, 'measure', measure);
  for (const name of ['getEntries', 'getEntriesByName', 'getEntriesByType'] as const)
    patches.forward(performance, name, (scope, [first, second]) =>
      listOf(timelineOf(scope).entries)[name](first, second),
    );
  for (const [method, type] of [
    ['clearMarks', 'mark'],
    ['clearMeasures', 'measure'],
  ] as const) {
    patches.forward(performance, method, (scope, [name]) => {
      const timeline = timelineOf(scope);
      const cleared = new Set(select(timeline.entries, name, type));
      timeline.entries = timeline.entries.filter((entry) => !cleared.has(entry));
    });
  }
  for (const owner of [performance, perfHooks]) {
    patches.forwardIfPresent(owner, 'timerify', (scope, [fn, options], real) => {
      real(fn, options);
      return timed(scope, fn as Callback, (options as perfHooks.TimerifyOptions | undefined)?.histogram);
    });
  }
  installObservers(patches, global);
}
