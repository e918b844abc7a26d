// Node's own `require` loads this file, outside any test's realm, so a process has one copy and one thread.

import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { BEATS, CPU_LIMIT, type Probe, PROBE_KEY } from './protocol';

let shared: Int32Array | undefined;

function startThread(): Int32Array {
  const words = new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT));
  // Without the user's flags and NODE_OPTIONS, whose preloaded modules would run again.
  const worker = new Worker(path.join(__dirname, 'thread.js'), { workerData: words, execArgv: [], env: {} });
  // An answered ping tells a thread that waits from one that is blocked.
  worker.on('message', () => words[BEATS]!++);
  worker.on('error', (error) => process.emitWarning(`jest-faultline's watchdog has stopped: ${error}`));
  worker.unref();
  return words;
}

/** Makes `probe` the one that the thread asks, and returns the shared memory. A finished file can be collected. */
export function connect(probe: Probe, cpuLimit: number): Int32Array {
  Object.defineProperty(globalThis, Symbol.for(PROBE_KEY), { value: new WeakRef(probe), configurable: true });
  shared ??= startThread();
  Atomics.store(shared, CPU_LIMIT, cpuLimit);
  return shared;
}
