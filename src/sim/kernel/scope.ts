import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import type { Kernel } from './kernel';
import type { Launch } from './launch';
import { Phases } from './phases';
import type { Task } from './queue';
import type { RandomStream } from './random';

/** What follows code through its promises and callbacks. */
export interface Context {
  /** Unset outside a simulation. A test's context gains it when the test first uses `sim`. */
  scope: Scope | undefined;
  /** The test that the code runs in. The kernel only hands it on. */
  readonly harness: unknown;
  /** The incoming HTTP request that the code is handling. */
  readonly request?: unknown;
}

export const contexts = new AsyncLocalStorage<Context>();

/** The owner of the running code, or `undefined` outside a simulation. */
export function currentScope(): Scope | undefined {
  return contexts.getStore()?.scope;
}

/** Runs `fn`, and all that it starts, on real time. */
export function outsideSimulation<T>(fn: () => T): T {
  return contexts.run({ scope: undefined, harness: contexts.getStore()?.harness }, fn);
}

/** Calls `run`, which is code of `scope`, and returns its result. */
export type EntryWatcher = <T>(scope: Scope, run: () => T) => T;

let entryWatcher: EntryWatcher | undefined;

/** Has each callback of a scope, promise jobs and ticks aside, go through `watcher`. Returns the way to stop. */
export function watchEntries(watcher: EntryWatcher): () => void {
  entryWatcher = watcher;
  return () => (entryWatcher = undefined);
}

/** The async context of the moment, users' own `AsyncLocalStorage` included, to enter again later. */
export class CapturedContext extends AsyncResource {
  readonly #scope = currentScope();

  constructor() {
    super('Faultline');
  }

  override runInAsyncScope<This, Result>(
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in the method that it overrides
    fn: (this: This, ...args: any[]) => Result,
    self?: This,
    ...args: unknown[]
  ): Result {
    if (!entryWatcher || !this.#scope) return super.runInAsyncScope(fn, self, ...args);
    return entryWatcher(this.#scope, () => super.runInAsyncScope(fn, self, ...args));
  }

  /** Tells `--detectOpenHandles` that this keeps no process alive. */
  hasRef(): boolean {
    return false;
  }
}

/**
 * How a node dies. With `kill` the process dies and the machine lives: peers see their connections end, and
 * written data stays. With `power` the machine dies: peers hear nothing, and unsynced data may be lost.
 */
export type CrashCause = 'kill' | 'power';

/** Hears of a crash. One without a `how` resets connections, and may lose unsynced data. */
export type CrashListener = (how: CrashCause | undefined) => void;

/** An owner of code and tasks: the test itself, or one boot of one node. */
export class Scope {
  readonly kernel: Kernel;
  /** The node's name; `undefined` for the test. */
  readonly node: string | undefined;
  /** What `Math.random` and `crypto` draw from. */
  readonly random: RandomStream;
  readonly phases: Phases;
  /** A boot's process; `undefined` for the test. */
  launch: Launch | undefined;
  /** A boot's `ModuleRegistry`. The kernel only keeps it, as it does the next. */
  modules: object | undefined;
  /** The `BootState` of node/state.ts. */
  nodeApis: object | undefined;
  isAlive = true;
  /** Added to the wall clock, but not to the monotonic ones. */
  clockOffset = 0;
  /** Tasks that came due during a pause; `undefined` unless paused. */
  backlog: Task[] | undefined;
  readonly #context: CapturedContext;
  #endListeners: Set<CrashListener> | undefined;

  constructor(kernel: Kernel, node: string | undefined, random: RandomStream) {
    this.kernel = kernel;
    this.node = node;
    this.random = random;
    this.phases = new Phases(kernel);
    const context = { scope: this, harness: contexts.getStore()?.harness };
    this.#context = contexts.run(context, () => new CapturedContext());
  }

  /** Whether code of this scope may still have effects. */
  get isActive(): boolean {
    return this.isAlive && !this.kernel.isClosed;
  }

  /** Runs `fn` as this scope's code. */
  enter<T>(fn: () => T): T;
  enter<A, T>(fn: (argument: A) => T, argument: A): T;
  enter<A, T>(fn: (argument?: A) => T, argument?: A): T {
    return this.#context.runInAsyncScope(fn, undefined, argument);
  }

  /** Calls `listener` when the node crashes. Returns the way to stop. */
  onEnd(listener: CrashListener): () => void {
    const listeners = (this.#endListeners ??= new Set());
    listeners.add(listener);
    return () => listeners.delete(listener);
  }

  end(how?: CrashCause): void {
    this.isAlive = false;
    this.backlog = undefined;
    this.kernel.queue.removeWhere((task) => task.scope === this);
    for (const listener of this.#endListeners ?? []) listener(how);
    this.#endListeners = undefined;
  }

  pause(): void {
    this.backlog ??= [];
  }

  resume(): void {
    const backlog = this.backlog ?? [];
    this.backlog = undefined;
    for (const task of backlog) {
      this.kernel.schedule(task, 0);
      // A process that wakes sees its overdue timers before it reads what has arrived.
      if (task.phase === 'timers') this.phases.moveAhead(task);
    }
  }
}
