// The watchdog's own thread. It reaches the blocked one through the inspector, which interrupts running code.

import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import {
  BEATS,
  type Hang,
  MOST_LOOKS,
  CPU_LIMIT,
  type Probe,
  PROBE_KEY,
  PROBE_URL,
  type Readiness,
} from './protocol';

const LONGEST_INTERVAL = 500;
const SHORTEST_INTERVAL = 20;
/** One stop may not do: a loop of ticks goes on if it had queued its next one. */
const MOST_STOPS = 30;
const STDERR = 2;

const LAST_RESORT =
  "The loop can't be stopped without stopping Jest, so jest-faultline's watchdog kills this process.";

const shared = workerData as Int32Array;
const beats = (): number => Atomics.load(shared, BEATS);

/** `process.stderr` of a worker goes through the main thread. */
async function print(text: string): Promise<void> {
  let rest = Buffer.from(`\n${text}\n\n`);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(STDERR, rest));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      await sleep(SHORTEST_INTERVAL);
    }
  }
}

async function withSession<T>(use: (session: Session) => Promise<T>): Promise<T> {
  const session = new Session();
  session.connectToMainThread();
  try {
    return await use(session);
  } finally {
    session.disconnect();
  }
}

/** A stretch of time in which the main thread has shown no sign of life. */
interface Silence {
  readonly lastBeat: number;
  /** Milliseconds of CPU. */
  duration: number;
}

async function ask<Method extends keyof Probe>(
  session: Session,
  method: Method,
  { lastBeat, duration }: Silence,
): Promise<ReturnType<Probe[Method]> | undefined> {
  const expression = `globalThis[Symbol.for('${PROBE_KEY}')].deref()?.${method}(${duration}) //# sourceURL=${PROBE_URL}`;
  // Both the pause and the answer come late if the main thread is in a system call, and it may have gone on since.
  if (beats() !== lastBeat) return undefined;
  const { result, exceptionDetails } = await session.post('Runtime.evaluate', {
    expression,
    returnByValue: true,
  });
  return exceptionDetails || beats() !== lastBeat ? undefined : (result.value as ReturnType<Probe[Method]>);
}

/** A loop of promises or ticks is often caught between two of them, so this looks several times. */
async function examine(session: Session, silence: Silence): Promise<Hang | undefined> {
  for (let looks = 0; looks < MOST_LOOKS; looks++) {
    const hang = await ask(session, 'examine', silence);
    if (hang) return hang;
  }
  return undefined;
}

/** Terminates the code that holds the main thread, if it can be caught and Jest would survive. */
async function stop(session: Session, silence: Silence): Promise<Readiness | undefined> {
  await session.post('Debugger.enable');
  for (let looks = 0; looks < MOST_LOOKS && beats() === silence.lastBeat; looks++) {
    await Promise.all([once(session, 'Debugger.paused'), session.post('Debugger.pause')]);
    const readiness = await ask(session, 'prepareStop', silence);
    await Promise.all([
      once(session, 'Debugger.resumed'),
      session.post('Debugger.resume', { terminateOnResume: readiness === 'ready' }),
    ]);
    if (readiness) return readiness;
  }
  return undefined;
}

/** Returns once the main thread has shown a sign of life. */
async function awaitBeat(): Promise<void> {
  const silence: Silence = { lastBeat: beats(), duration: 0 };
  let isReported = false;
  let stops = 0;
  for (;;) {
    const cpuLimit = Atomics.load(shared, CPU_LIMIT);
    const interval = Math.max(SHORTEST_INTERVAL, Math.min(LONGEST_INTERVAL, cpuLimit / 5));
    parentPort?.postMessage('ping');
    const before = process.cpuUsage();
    await sleep(interval);
    if (beats() !== silence.lastBeat) return;
    // Time that the process spends waiting for a core, or suspended, doesn't count. Nor do several threads count twice.
    const { user, system } = process.cpuUsage(before);
    silence.duration += Math.min(interval, (user + system) / 1_000);
    if (silence.duration < cpuLimit) continue;
    const hang = await withSession((session) => examine(session, silence));
    if (!hang) continue;
    if (!isReported) await print(hang.report);
    isReported = true;
    if (!hang.isOverdue) continue;
    const readiness = await withSession((session) => stop(session, silence));
    if (readiness === 'ready') stops++;
    if (readiness === 'fatal' || stops > MOST_STOPS) {
      await print(LAST_RESORT);
      process.kill(process.pid, 'SIGKILL');
    }
  }
}

async function watch(): Promise<never> {
  for (;;) await awaitBeat();
}

// The inspector's answers don't keep a thread alive.
parentPort?.ref();
void watch();
