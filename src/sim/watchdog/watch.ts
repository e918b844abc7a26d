// The watchdog's half in a test's realm: it knows the runs, and answers the thread's questions about them.

import { createRequire } from 'node:module';
import process from 'node:process';
import { isMainThread } from 'node:worker_threads';
import type { Failure } from '../kernel/failure';
import type { Kernel } from '../kernel/kernel';
import { pulse } from '../kernel/pump';
import { contexts, currentScope, outsideSimulation } from '../kernel/scope';
import { currentHarness, type Harness } from '../run/harness';
import { framesOf } from '../../support/errors';
import { unmocked } from '../../support/unmocked';
import type * as Launcher from './launcher';
import { BEATS, MOST_LOOKS, type Probe } from './protocol';
import { canTerminateAt, prepareNodeForTermination } from './termination';

/** What the watchdog found. */
export interface Sighting {
  readonly harness: Harness;
  /** Milliseconds of CPU. */
  readonly blockedFor: number;
  readonly node: string | undefined;
  /** Has the stack of the code that is running. */
  readonly place: Error;
}

/** Words the report of a run that hangs. A run of a scenario also has a `failure`, with which its caller goes on. */
export type DescribeHang = (sighting: Sighting) => { error: Error; failure?: Failure };

const COMPILING = /[\\/]@jest[\\/]transform[\\/]/;
const JESTS_CALL = /[\\/]jest-circus[\\/]/;

const nodeRequire = createRequire(__filename);
let isConnected = false;
let looksWithoutPlace = 0;

function isDebuggable(): boolean {
  return (nodeRequire('node:inspector') as { url(): unknown }).url() !== undefined;
}

function currentStack(): Error {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  const place = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return place;
}

/** The async context tells whose code was interrupted, also among concurrent tests. */
function findHang(
  blockedFor: number,
): (Sighting & { kernel: Kernel } & ReturnType<DescribeHang>) | undefined {
  const [scope, harness] = [currentScope(), currentHarness()];
  const describe = scope?.kernel.describeHang as DescribeHang | undefined;
  // The time that this takes doesn't count against the code that goes on after it.
  if (COMPILING.test(String(currentStack().stack))) return void pulse.beats[BEATS]!++;
  if (!scope || !describe || !harness || isDebuggable()) return undefined;
  return outsideSimulation(() => {
    const sighting = { harness, blockedFor, node: scope.node, place: currentStack() };
    const described = describe(sighting);
    // The thread looks again at once, and may then find a line of the user's.
    if (framesOf(described.error).length === 0 && ++looksWithoutPlace < MOST_LOOKS / 2) return undefined;
    looksWithoutPlace = 0;
    return { ...sighting, kernel: scope.kernel, ...described };
  });
}

const probe: Probe = {
  examine(blockedFor) {
    const hang = findHang(blockedFor);
    return hang && { report: String(hang.error.stack), isOverdue: blockedFor > (hang.harness.timeout ?? 0) };
  },

  prepareStop(blockedFor) {
    const hang = findHang(blockedFor);
    if (!hang || !canTerminateAt(hang.place)) return undefined;
    // A test function that hasn't reached its first `await` would take its caller in Jest with it.
    if (JESTS_CALL.test(String(hang.place.stack))) return 'fatal';
    const { kernel, failure } = hang;
    if (failure) kernel.failure ??= failure;
    kernel.close();
    // Termination drops all promise jobs, but keeps the ticks.
    process.nextTick(() => (failure ? kernel.onFailure?.(failure) : hang.harness.abort(hang.error)));
    return prepareNodeForTermination() ? 'ready' : 'fatal';
  },
};

/** Starts the thread, unless an earlier test file has. A run is the same without it, so a refusal is no error. */
function connect(cpuLimit: number): void {
  // The inspector reaches only a process's main thread, and some builds of Node have none.
  if (cpuLimit === Infinity || !isMainThread || !process.features.inspector) return;
  try {
    const launcher = unmocked(() => nodeRequire('./launcher') as typeof Launcher);
    pulse.beats = contexts.exit(() => launcher.connect(probe, cpuLimit));
  } catch (error) {
    process.emitWarning(`jest-faultline's watchdog couldn't start: ${String(error)}`);
  }
}

/**
 * Fails the run if its code holds the thread for longer than the CPU limit, and than any timeout that the
 * user set. The CPU limit, in milliseconds of CPU, is read once for a test file.
 */
export function watchRun(kernel: Kernel, describe: DescribeHang, readCpuLimit: () => number): void {
  if (!currentHarness()) return;
  if (!isConnected) connect(readCpuLimit());
  isConnected = true;
  kernel.describeHang = describe;
  pulse.beats[BEATS]!++;
}
