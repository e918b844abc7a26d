// Code takes no virtual time, so a node's event loop is idle and never late.

import perfHooks, { performance, type RecordableHistogram } from 'node:perf_hooks';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches, Virtual } from '../patches';
import { uptime } from '../time/clocks';

const { createHistogram } = perfHooks;
const NS_PER_MS = 1e6;
/** Samples are all alike, so more would change nothing but their count. */
const MOST_SAMPLES = 10_000;

const utilization: Virtual = (scope, args) => {
  const [first, second] = args as ({ idle: number } | undefined)[];
  const idle = first && second ? first.idle - second.idle : uptime(scope) - (first?.idle ?? 0);
  return { idle, active: 0, utilization: 0 };
};

/** It takes its samples when it is read: a timer of 10 ms would fill a long run with events. */
function delayMonitor({ kernel }: Scope, resolution: number): object {
  const samples = createHistogram();
  let sampledUntil: number | undefined;
  const catchUp = (): void => {
    if (sampledUntil === undefined) return;
    const due = Math.floor((kernel.now - sampledUntil) / resolution);
    for (let i = Math.min(due, MOST_SAMPLES); i > 0; i--) samples.record(resolution * NS_PER_MS);
    sampledUntil += due * resolution;
  };
  const switchTo = (isOn: boolean) => (): boolean => {
    if (isOn === (sampledUntil !== undefined)) return false;
    sampledUntil = isOn ? kernel.now : undefined;
    return true;
  };
  const switches = { enable: switchTo(true), disable: switchTo(false), [Symbol.dispose]: switchTo(false) };
  return new Proxy(samples, {
    get(_, key): unknown {
      catchUp();
      const value: unknown = Reflect.get(Object.hasOwn(switches, key) ? switches : samples, key);
      return typeof value === 'function' ? value.bind(samples) : value;
    },
  });
}

function withVirtualDeltas({ kernel }: Scope, histogram: RecordableHistogram): RecordableHistogram {
  let last: number | undefined;
  const recordDelta = (): void => {
    if (last !== undefined) histogram.record(Math.max(1, Math.round((kernel.now - last) * NS_PER_MS)));
    last = kernel.now;
  };
  return Object.defineProperty(histogram, 'recordDelta', { value: recordDelta, writable: true });
}

function nodeTiming(scope: Scope): object {
  const milestones = {
    nodeStart: 0,
    v8Start: 0,
    environment: 0,
    bootstrapComplete: 0,
    loopStart: 0,
    loopExit: -1,
  };
  const passed = uptime(scope);
  const fields = {
    name: 'node',
    entryType: 'node',
    startTime: 0,
    duration: passed,
    ...milestones,
    idleTime: passed,
  };
  return { ...fields, uvMetricsInfo: { loopCount: 0, events: 0, eventsWaiting: 0 }, toJSON: () => fields };
}

export function installLoopHealth(patches: Patches): void {
  for (const owner of [performance, perfHooks])
    patches.forwardIfPresent(owner, 'eventLoopUtilization', utilization);
  patches.forward(perfHooks, 'monitorEventLoopDelay', (scope, [options], real) => {
    real(options);
    return delayMonitor(scope, (options as { resolution?: number } | undefined)?.resolution ?? 10);
  });
  patches.forward(perfHooks, 'createHistogram', (scope, args, real) =>
    withVirtualDeltas(scope, real(...args) as RecordableHistogram),
  );
  patches.forwardGetter(performance, 'nodeTiming', nodeTiming);
}
