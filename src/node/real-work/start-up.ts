// A module may still be starting up when a test begins: deriving a key, reading a file or looking up a name. A run
// can't see such work, so it would take a wait for it for a deadlock, or meet its end at a different event each time.

import process from 'node:process';
import { currentScope, outsideSimulation } from '../../sim/kernel/scope';
import { drained, real } from '../../support/real';
import type { Forwarded, Patches } from '../patches';
import { startUpTimers } from '../network/outside/pending';

/** Real milliseconds. Work that goes on for longer, or a timer that is set for longer, is no start-up. */
const LONGEST_START_UP = 60_000;
const LONGEST_TIMER = 2_000;
const POLL_INTERVAL = 2;
/** Node's names for its requests to the thread pool. It doesn't list computations. */
const REQUEST = /FSReq|CloseReq|GetAddrInfo|GetNameInfo/;
/** On the request itself, which may outlive the test file that made it. */
const DISREGARDED = Symbol.for('jest-faultline.disregarded');

let computations = 0;
let neverRests = false;

/** Counts the calls of a function that calls back or returns a promise, while they are under way. */
export function countComputations(
  patches: Patches,
  target: object,
  key: string,
  returnsPromise = false,
): void {
  if (typeof Reflect.get(target, key) !== 'function') return;
  const end = (): void => void computations--;
  patches.wrap(target, key, (args, compute) => {
    const place = args.findLastIndex((argument) => typeof argument === 'function');
    if (currentScope() || (place < 0 && !returnsPromise)) return compute(...args);
    const callBack = function (this: unknown, ...results: unknown[]): unknown {
      end();
      return (args[place] as Forwarded).apply(this, results);
    };
    const result = compute(...(returnsPromise ? args : args.with(place, callBack)));
    computations++;
    return returnsPromise ? Promise.resolve(result).finally(end) : result;
  });
}

/** Node lists a file request that never reached the thread pool as active, until it is garbage collected. */
export function disregard(request: object): void {
  Reflect.set(request, DISREGARDED, true);
}

function activeRequests(): object[] {
  const all = (process as unknown as { _getActiveRequests(): object[] })._getActiveRequests();
  return all.filter((request) => !(DISREGARDED in request) && REQUEST.test(request.constructor.name));
}

/** Resolves once real work that began outside any run has ended. The clock of `kernel` stands still meanwhile. */
export async function awaitStartUp(kernel = currentScope()?.kernel): Promise<void> {
  const release = kernel?.hold();
  await outsideSimulation(untilAtRest);
  release?.();
}

async function untilAtRest(): Promise<void> {
  // What was asked for a moment ago may have got no further than a promise job.
  await drained();
  const timers = startUpTimers(LONGEST_TIMER);
  const isUnderWay = (): boolean =>
    computations > 0 || timers.some(({ isPending }) => isPending()) || activeRequests().length > 0;
  // A call of `fs` that throws for its arguments leaves a request that never ends.
  const doubtful = activeRequests().filter(({ constructor }) => constructor.name === 'FSReqCallback');
  for (let waited = 0; !neverRests && isUnderWay(); waited += POLL_INTERVAL) {
    if (waited > LONGEST_TIMER) doubtful.splice(0).forEach(disregard);
    neverRests = waited > LONGEST_START_UP;
    await new Promise((resolve) => real.setTimeout(resolve, POLL_INTERVAL));
  }
}
