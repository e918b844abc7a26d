// Every node reports the same small, nearly idle machine, so that code which sheds load or sizes a pool acts
// the same in each run and on each computer.

import os from 'node:os';
import v8 from 'node:v8';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { uptime } from '../time/clocks';
import { Timeout } from '../time/timers';

const MIB = 2 ** 20;
const CORES = 4;
const TOTAL_MEMORY = 8_192 * MIB;
const FREE_MEMORY = TOTAL_MEMORY / 2;
const HEAP_LIMIT = 2_048 * MIB;
const MEMORY = {
  rss: 64 * MIB,
  heapTotal: 32 * MIB,
  heapUsed: 16 * MIB,
  external: 2 * MIB,
  arrayBuffers: MIB,
};
/** Of the time that passes. It isn't 0, since code divides by it. */
const BUSY_SHARE = 0.01;

const busyMicroseconds = (scope: Scope): number => Math.round(uptime(scope) * BUSY_SHARE * 1_000);

/** Keeps the fields that this version of Node has, with 0 for each number that `values` lacks. */
function withValues(reading: unknown, values: Record<string, number> = {}): object {
  const entries = Object.entries(reading as Record<string, unknown>);
  return Object.fromEntries(
    entries.map(([key, value]) => [key, typeof value === 'number' ? (values[key] ?? 0) : value]),
  );
}

function cpu(scope: Scope): os.CpuInfo {
  const user = Math.round(uptime(scope) * BUSY_SHARE);
  const times = { user, nice: 0, sys: 0, idle: Math.round(uptime(scope)) - user, irq: 0 };
  return { model: 'Simulated CPU', speed: 2_000, times };
}

function activeTimers(scope: Scope): string[] {
  return scope.kernel.queue.tasks
    .filter((task) => task.scope === scope)
    .flatMap(({ argument, phase }) =>
      argument instanceof Timeout && argument.hasRef()
        ? 'Timeout'
        : phase === 'immediates'
          ? 'Immediate'
          : [],
    )
    .sort();
}

export function installMachine(patches: Patches, { process }: typeof globalThis): void {
  patches.forward(os, 'cpus', (scope) => Array.from({ length: CORES }, () => cpu(scope)));
  patches.forward(os, 'availableParallelism', () => CORES);
  patches.forward(os, 'loadavg', () => [BUSY_SHARE, BUSY_SHARE, BUSY_SHARE]);
  patches.forward(os, 'totalmem', () => TOTAL_MEMORY);
  patches.forward(os, 'freemem', () => FREE_MEMORY);

  for (const name of ['cpuUsage', 'threadCpuUsage']) {
    patches.forwardIfPresent(process, name, (scope, [since], real) => {
      real(since);
      const { user = 0, system = 0 } = (since ?? {}) as Partial<NodeJS.CpuUsage>;
      return { user: busyMicroseconds(scope) - user, system: 0 - system };
    });
  }
  patches.forward(process, 'resourceUsage', (scope, _, real) =>
    withValues(real(), { userCPUTime: busyMicroseconds(scope), maxRSS: MEMORY.rss / 1_024 }),
  );
  patches.forward(process, 'memoryUsage', () => ({ ...MEMORY }));
  patches.forward(process.memoryUsage, 'rss', () => MEMORY.rss);
  patches.forwardIfPresent(process, 'availableMemory', () => FREE_MEMORY);
  patches.forwardIfPresent(process, 'constrainedMemory', () => 0);
  patches.forwardIfPresent(process, 'getActiveResourcesInfo', activeTimers);
  for (const name of ['_getActiveHandles', '_getActiveRequests'])
    patches.forwardIfPresent(process, name, () => []);

  patches.forward(v8, 'getHeapStatistics', (_, __, real) =>
    withValues(real(), {
      total_heap_size: MEMORY.heapTotal,
      total_physical_size: MEMORY.heapTotal,
      total_available_size: HEAP_LIMIT - MEMORY.heapUsed,
      used_heap_size: MEMORY.heapUsed,
      heap_size_limit: HEAP_LIMIT,
      external_memory: MEMORY.external,
      number_of_native_contexts: 1,
    }),
  );
  const oldSpace = {
    space_size: MEMORY.heapTotal,
    space_used_size: MEMORY.heapUsed,
    space_available_size: MEMORY.heapTotal - MEMORY.heapUsed,
    physical_space_size: MEMORY.heapTotal,
  };
  patches.forward(v8, 'getHeapSpaceStatistics', (_, __, real) =>
    (real() as v8.HeapSpaceInfo[]).map((space) =>
      withValues(space, space.space_name === 'old_space' ? oldSpace : {}),
    ),
  );
  for (const name of ['getHeapCodeStatistics', 'getCppHeapStatistics'])
    patches.forwardIfPresent(v8, name, (_, args, real) => withValues(real(...args)));

  const navigator: unknown = Reflect.get(globalThis, 'navigator');
  if (navigator)
    patches.forwardGetter(Object.getPrototypeOf(navigator) as object, 'hardwareConcurrency', () => CORES);
}
