// Node's timers on the virtual clock. Timers of one instant fire in the order in which they were
// set. `Phases` gives immediates their place.

import timers from 'node:timers';
import { failureFrom } from '../../sim/kernel/failure';
import { Task } from '../../sim/kernel/queue';
import { CapturedContext, currentScope, type Scope } from '../../sim/kernel/scope';
import { noteOutsideTimer } from '../network/outside/pending';
import { disguise, type Patches } from '../patches';
import { runState } from '../state';

type Callback = (...args: unknown[]) => unknown;

const LONGEST_DELAY = 2 ** 31 - 1;
/** Far above the ids of real timers, so that `clearTimeout(id)` can tell them apart. */
const FIRST_ID = 2 ** 40;

abstract class Timer extends CapturedContext {
  /** Node's own name for "fired or cleared", which some libraries read. */
  _destroyed = false;
  protected readonly task: Task<Timer>;
  protected cause: number | undefined;
  protected isReferenced = true;
  readonly #args: unknown[] | undefined;

  constructor(scope: Scope, args: unknown[]) {
    super();
    this.task = new Task<Timer>(scope, Timer.#fire, this);
    this.cause = scope.kernel.trace.cause;
    this.#args = args.length > 0 ? args : undefined;
  }

  static readonly #fire = (timer: Timer): void => {
    timer.fire();
  };

  ref(): this {
    return Timer.#setReferenced(this, true);
  }

  unref(): this {
    return Timer.#setReferenced(this, false);
  }

  /** For `--detectOpenHandles`, which asks from outside, a virtual timer is no open handle. */
  override hasRef(): boolean {
    return this.isReferenced && this.task.scope.isActive;
  }

  close(): this {
    this._destroyed = true;
    this.task.scope.kernel.cancel(this.task);
    return this;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  protected abstract fire(): void;

  protected call(callback: Callback, type: string): void {
    const { scope } = this.task;
    scope.kernel.trace.recordTimer(scope.node, type, this.cause);
    if (this.#args === undefined) this.runInAsyncScope(callback, this);
    else this.runInAsyncScope(callback, this, ...this.#args);
  }

  protected get repeats(): boolean {
    return false;
  }

  static #setReferenced<T>(timer: T, isReferenced: boolean): T {
    // Node's methods put up with any `this`.
    if (!(timer instanceof Timer)) return timer;
    timer.isReferenced = isReferenced;
    timer.task.scope.kernel.queue.setBackground(timer.task, !isReferenced || timer.repeats);
    return timer;
  }
}

export class Timeout extends Timer {
  /** Node's own names for the callback and the delay, which some libraries read or change. */
  _onTimeout: Callback | null;
  _idleTimeout: number;
  _repeat: number | null;
  readonly #isZeroDelay: boolean;
  #isCleared = false;
  #id: number | undefined;

  constructor(scope: Scope, callback: Callback, delay: unknown, args: unknown[], repeats: boolean) {
    super(scope, args);
    this._onTimeout = callback;
    const ms = (delay as number) * 1;
    const isInRange = ms >= 1 && ms <= LONGEST_DELAY;
    this._idleTimeout = isInRange ? ms : 1;
    this._repeat = repeats ? this._idleTimeout : null;
    this.#isZeroDelay = !isInRange && !repeats;
    this.task.isBackground = repeats;
    this.task.phase = 'timers';
    this.#arm();
  }

  refresh(): this {
    if (this.#isCleared || this._idleTimeout < 0) return this;
    const { kernel } = this.task.scope;
    kernel.cancel(this.task);
    this._destroyed = false;
    this.cause = kernel.trace.cause;
    this.#arm();
    return this;
  }

  override close(): this {
    this.#isCleared = true;
    this._idleTimeout = -1;
    this._onTimeout = null;
    this.#forgetId();
    return super.close();
  }

  [Symbol.toPrimitive](): number {
    const { kernel } = this.task.scope;
    const ids = (runState(kernel).timerIds ??= { next: FIRST_ID, open: new Map() });
    this.#id ??= ids.next++;
    if (!this._destroyed) ids.open.set(String(this.#id), this);
    return this.#id;
  }

  protected override get repeats(): boolean {
    return this._repeat !== null;
  }

  protected fire(): void {
    if (!this._onTimeout) return void this.close();
    try {
      this.call(this._onTimeout, this._repeat === null ? 'timeout' : 'interval');
    } finally {
      this.#rearmOrEnd();
    }
  }

  #rearmOrEnd(): void {
    if (this.#isCleared || (this.task.slot >= 0 && this._idleTimeout !== -1)) return;
    if (this._repeat !== null && this._idleTimeout !== -1) {
      this._idleTimeout = this._repeat;
      this.#arm();
    } else {
      this._destroyed = true;
      this.#forgetId();
    }
  }

  #arm(): void {
    // One that was overdue after a pause had been moved ahead.
    this.task.priority = 0;
    // Whatever a library wrote in the field, the clock must go forwards.
    const delay = this._idleTimeout >= 1 ? Math.min(LONGEST_DELAY, Math.trunc(this._idleTimeout)) : 1;
    this.task.scope.kernel.schedule(this.task, delay, this.#isZeroDelay);
  }

  #forgetId(): void {
    if (this.#id !== undefined) runState(this.task.scope.kernel).timerIds?.open.delete(String(this.#id));
  }
}

export class Immediate extends Timer {
  _onImmediate: Callback | null;

  constructor(scope: Scope, callback: Callback, args: unknown[]) {
    super(scope, args);
    this._onImmediate = callback;
    scope.phases.addImmediate(this.task);
  }

  override hasRef(): boolean {
    return !this._destroyed && super.hasRef();
  }

  protected fire(): void {
    this._destroyed = true;
    if (this._onImmediate) this.call(this._onImmediate, 'immediate');
  }
}

function virtualTimeout(handle: unknown): Timeout | undefined {
  if (handle instanceof Timeout) return handle;
  if (typeof handle !== 'number' && typeof handle !== 'string') return undefined;
  const scope = currentScope();
  return scope && (runState(scope.kernel).timerIds?.open.get(String(handle)) as Timeout | undefined);
}

function guarded(scope: Scope, job: unknown): unknown {
  if (typeof job !== 'function') return job;
  return () => {
    try {
      (job as Callback)();
    } catch (error) {
      if (scope.isActive) scope.kernel.fail(failureFrom(error, scope.node));
    }
  };
}

export const TIMER_FUNCTIONS = [
  'setTimeout',
  'setInterval',
  'setImmediate',
  'clearTimeout',
  'clearInterval',
  'clearImmediate',
] as const;

// These are the hottest forwarders, so they are written out instead of made by `Patches.forward`.
export function installTimers(patches: Patches, global: typeof globalThis): void {
  const real = { ...timers } as unknown as Record<(typeof TIMER_FUNCTIONS)[number], Callback>;
  const set = (start: Callback, repeats: boolean) =>
    function (callback: unknown, delay: unknown, ...args: unknown[]): unknown {
      const scope = currentScope();
      // Node's own function refuses a bad callback, in its own words.
      if (!scope || typeof callback !== 'function') {
        const timer = start(callback, delay, ...args) as NodeJS.Timeout;
        return repeats ? timer : noteOutsideTimer(timer);
      }
      return new Timeout(scope, callback as Callback, delay, args, repeats);
    };
  const clear = (stop: Callback) =>
    function (handle: unknown): void {
      const timeout = virtualTimeout(handle);
      if (timeout) timeout.close();
      else if (!(handle instanceof Immediate)) stop(handle);
    };
  const forwarders = {
    setTimeout: set(real.setTimeout, false),
    setInterval: set(real.setInterval, true),
    clearTimeout: clear(real.clearTimeout),
    clearInterval: clear(real.clearInterval),
    setImmediate(this: void, callback: unknown, ...args: unknown[]): unknown {
      const scope = currentScope();
      if (!scope || typeof callback !== 'function') return real.setImmediate(callback, ...args);
      return new Immediate(scope, callback as Callback, args);
    },
    clearImmediate(this: void, handle: unknown): void {
      if (handle instanceof Immediate) handle.close();
      else if (!(handle instanceof Timeout)) real.clearImmediate(handle);
    },
  };
  // The job runs when it always did. Node just forgets its async context before it reports an error.
  patches.forward(global, 'queueMicrotask', (scope, [job], queue) => queue(guarded(scope, job)));
  for (const name of TIMER_FUNCTIONS) {
    const forwarder = disguise(forwarders[name], real[name]);
    patches.set(timers, name, forwarder);
    patches.set(global, name, forwarder);
  }
}
