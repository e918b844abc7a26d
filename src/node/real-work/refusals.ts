// What would run beside a simulation, on real time, and make it unrepeatable.

import childProcess from 'node:child_process';
import cluster from 'node:cluster';
import fs from 'node:fs';
import nodeModule from 'node:module';
import process from 'node:process';
import { promisify } from 'node:util';
import v8 from 'node:v8';
import vm from 'node:vm';
import workerThreads from 'node:worker_threads';
import { currentScope } from '../../sim/kernel/scope';
import { isJestLoading } from '../files/owners';
import { refuse } from '../network/refuse';
import type { Patches } from '../patches';
import { installPrograms } from './programs';
import { runState } from '../state';

const PROCESS_FUNCTIONS = ['exec', 'execFile', 'execFileSync', 'execSync', 'fork', 'spawn', 'spawnSync'];
const PROFILERS = [
  'getHeapSnapshot',
  'writeHeapSnapshot',
  'queryObjects',
  'startCpuProfile',
  'startHeapProfile',
  'setHeapSnapshotNearHeapLimit',
  'takeCoverage',
];
const COMPILE_CACHE_DISABLED = 3;

const ELSEWHERE = 'or call it before the first use of sim (in beforeAll, say).';
const ADVICE = {
  locks: 'All nodes would share the locks, and get them on real time. Use a mutex from npm, or mock it.',
  profiler: `It would read the real process, which differs from run to run. Mock it, ${ELSEWHERE}`,
  process: `Another process would run on real time. Make it a node of its own, mock it, ${ELSEWHERE}`,
  thread: `Another thread would run on real time. Make it a node of its own, mock it, ${ELSEWHERE}`,
  watcher:
    'Changes would be reported on real time. Poll with setInterval and fs.stat, or mock it. In a node, or on a sim.volume(), it works.',
};

type Reason = keyof typeof ADVICE;

export function installRefusals(patches: Patches, global: typeof globalThis): void {
  const refuseCalls = (target: object, key: PropertyKey, api: string, reason: Reason): void => {
    patches.forwardIfPresent(target, key, (scope, args, real) =>
      (reason === 'process' && runState(scope.kernel).adaptProgram) || isJestLoading()
        ? real(...args)
        : refuse(scope, api, ADVICE[reason]),
    );
  };

  installPrograms(patches);
  for (const name of PROCESS_FUNCTIONS) {
    const api = `child_process.${name}()`;
    refuseCalls(childProcess, name, api, 'process');
    refuseCalls(Reflect.get(childProcess, name) as object, promisify.custom, api, 'process');
  }
  refuseCalls(childProcess.ChildProcess.prototype, 'spawn', 'child_process.spawn()', 'process');
  refuseCalls(cluster, 'fork', 'cluster.fork()', 'process');
  patches.construct([workerThreads], 'Worker', (args, real) => {
    const scope = currentScope();
    return scope && !isJestLoading() ? refuse(scope, 'worker_threads.Worker', ADVICE.thread) : real(...args);
  });
  refuseCalls(
    (Reflect.get(workerThreads, 'locks') ?? {}) as object,
    'request',
    'navigator.locks.request()',
    'locks',
  );
  for (const name of PROFILERS) refuseCalls(v8, name, `v8.${name}()`, 'profiler');
  refuseCalls(v8.GCProfiler.prototype, 'start', 'v8.GCProfiler', 'profiler');
  refuseCalls(process.report, 'writeReport', 'process.report.writeReport()', 'profiler');
  // The cache would be written to the real disk. Programs take a failure to start it in their stride.
  patches.forwardIfPresent(nodeModule, 'enableCompileCache', (scope, args, real) =>
    scope.node === undefined ? real(...args) : { status: COMPILE_CACHE_DISABLED },
  );
  refuseCalls(vm, 'measureMemory', 'vm.measureMemory()', 'profiler');
  refuseCalls(global.Atomics, 'waitAsync', 'Atomics.waitAsync()', 'thread');
  refuseCalls(fs, 'watch', 'fs.watch()', 'watcher');
  refuseCalls(fs, 'watchFile', 'fs.watchFile()', 'watcher');
  refuseCalls(fs.promises, 'watch', 'fs.promises.watch()', 'watcher');
}
