import timerPromises from 'node:timers/promises';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { Immediate, Timeout } from './timers';

interface TimerOptions {
  signal?: AbortSignal;
  ref?: boolean;
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

/** Anything else is left to Node's own function, which refuses it in its own words. */
function areValid(options: unknown): options is TimerOptions {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return false;
  const { signal, ref } = options as { signal?: unknown; ref?: unknown };
  const isSignal =
    signal === undefined || (typeof signal === 'object' && signal !== null && 'aborted' in signal);
  return isSignal && (ref === undefined || typeof ref === 'boolean');
}

function settleAfter(
  start: (done: () => void) => Timeout | Immediate,
  value: unknown,
  { signal, ref }: TimerOptions,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(signal);
    const abort = (): void => {
      timer.close();
      reject(abortError(signal!));
    };
    const timer = start(() => {
      signal?.removeEventListener('abort', abort);
      resolve(value);
    });
    if (ref === false) timer.unref();
    signal?.addEventListener('abort', abort, { once: true });
  });
}

async function* tickEvery(
  scope: Scope,
  delay: unknown,
  value: unknown,
  { signal, ref }: TimerOptions,
): AsyncGenerator {
  if (signal?.aborted) throw abortError(signal);
  let unconsumed = 0;
  let wake: (() => void) | undefined;
  const tick = (): void => {
    unconsumed++;
    wake?.();
  };
  const timer = new Timeout(scope, tick, delay, [], true);
  const abort = (): void => {
    timer.close();
    wake?.();
  };
  if (ref === false) timer.unref();
  signal?.addEventListener('abort', abort, { once: true });
  try {
    while (!signal?.aborted) {
      if (unconsumed === 0) await new Promise<void>((resolve) => (wake = resolve));
      for (; unconsumed > 0; unconsumed--) yield value;
    }
    throw abortError(signal);
  } finally {
    timer.close();
    signal?.removeEventListener('abort', abort);
  }
}

function timeoutSignal(scope: Scope, delay: number): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => {
    controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
  };
  new Timeout(scope, abort, delay, [], false).unref();
  return controller.signal;
}

export function installTimerPromises(patches: Patches): void {
  const sleep = (scope: Scope, delay: unknown, value: unknown, options: TimerOptions): Promise<unknown> =>
    settleAfter((done) => new Timeout(scope, done, delay, [], false), value, options);
  const pass = (scope: Scope, value: unknown, options: TimerOptions): Promise<unknown> =>
    settleAfter((done) => new Immediate(scope, done, []), value, options);
  const { scheduler } = timerPromises;

  patches.forward(timerPromises, 'setTimeout', (scope, [delay, value, options = {}], real) =>
    areValid(options) ? sleep(scope, delay, value, options) : real(delay, value, options),
  );
  patches.forward(timerPromises, 'setImmediate', (scope, [value, options = {}], real) =>
    areValid(options) ? pass(scope, value, options) : real(value, options),
  );
  patches.forward(timerPromises, 'setInterval', (scope, [delay, value, options = {}], real) =>
    areValid(options) ? tickEvery(scope, delay, value, options) : real(delay, value, options),
  );
  patches.forward(scheduler, 'wait', (scope, [delay, options = {}], real) =>
    areValid(options) ? sleep(scope, delay, undefined, options) : real(delay, options),
  );
  patches.forward(scheduler, 'yield', (scope) => pass(scope, undefined, {}));
  patches.forward(AbortSignal, 'timeout', (scope, [delay], real) =>
    typeof delay === 'number' && delay >>> 0 === delay ? timeoutSignal(scope, delay) : real(delay),
  );
}
