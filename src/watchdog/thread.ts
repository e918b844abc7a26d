// The watchdog's own thread. It reaches the blocked one through the inspector, which interrupts running code.

import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { BEATS, PATIENCE, type Probe, PROBE_KEY } from './protocol';

const LONGEST_INTERVAL = 500;
const SHORTEST_INTERVAL = 20;
/** One stop may not do: a loop of ticks goes on if it had queued its next one. */
const MOST_STOPS = 50;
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

async function ask<Method extends keyof Probe>(
  session: Session,
  method: Method,
  blockedFor: number,
  lastBeat: number,
): Promise<ReturnType<Probe[Method]> | undefined> {
  const expression = `globalThis[Symbol.for('${PROBE_KEY}')].deref()?.${method}(${blockedFor})`;
  if (beats() !== lastBeat) return undefined;
  const { result, exceptionDetails } = await session.post('Runtime.evaluate', {
    expression,
    returnByValue: true,
  });
  // The answer comes late if the main thread was in a system call, and it may have gone on since.
  if (exceptionDetails || beats() !== lastBeat) return undefined;
  return result.value as ReturnType<Probe[Method]>;
}

/** Terminates the code that holds the main thread. Returns whether that thread came back to life. */
async function stopLoop(session: Session, blockedFor: number, lastBeat: number): Promise<boolean> {
  await session.post('Debugger.enable');
  for (let stops = 0; stops < MOST_STOPS && beats() === lastBeat; stops++) {
    await Promise.all([once(session, 'Debugger.paused'), session.post('Debugger.pause')]);
    const answer = await ask(session, 'prepareStop', blockedFor, lastBeat);
    if (answer === 'fatal') return false;
    await session.post('Debugger.resume', { terminateOnResume: answer === 'ready' });
    parentPort?.postMessage('ping');
    await sleep(answer === 'ready' ? LONGEST_INTERVAL / 2 : SHORTEST_INTERVAL);
  }
  return beats() !== lastBeat;
}

/** Returns once the main thread has shown a sign of life. */
async function awaitBeat(): Promise<void> {
  const lastBeat = beats();
  let isReported = false;
  parentPort?.postMessage('ping');
  // Intervals are counted, and no clock is read, so the time that a process spends suspended doesn't count.
  for (let blockedFor = 0; ; ) {
    const patience = Atomics.load(shared, PATIENCE);
    const interval = Math.max(SHORTEST_INTERVAL, Math.min(LONGEST_INTERVAL, patience / 5));
    await sleep(interval);
    if (beats() !== lastBeat) return;
    blockedFor += interval;
    if (blockedFor < patience) continue;
    const hang = await withSession((session) => ask(session, 'examine', blockedFor, lastBeat));
    if (hang && !isReported) await print(hang.report);
    isReported ||= hang !== undefined;
    if (!hang?.isOverdue) continue;
    await withSession(async (session) => {
      if (await stopLoop(session, blockedFor, lastBeat)) return;
      await print(LAST_RESORT);
      process.kill(process.pid, 'SIGKILL');
    });
  }
}

async function watch(): Promise<never> {
  for (;;) await awaitBeat();
}

// The inspector's answers don't keep a thread alive.
parentPort?.ref();
void watch();
