import { type Failure, failureFrom } from './failure';
import {
  deadlockFailure,
  DEFAULT_LIMITS,
  limitFailure,
  type Limits,
  MAX_PENDING,
  overflowFailure,
  timeoutFailure,
} from './limits';
import { Pump } from './pump';
import { Task, TaskQueue } from './queue';
import { RandomStream } from './random';
import { Scope } from './scope';
import { Stopwatch } from './stopwatch';
import { Trace } from './trace';
import { Waits } from './waits';
import { brokenInvariant } from './invariant';

/** Called after a task and the promise jobs that it set off, with the scope that owned the task. */
export type Observer = (scope: Scope) => void;

/** Returns true if it has dealt with the failure, which then doesn't end the run. */
export type FailureInterceptor = (failure: Failure) => boolean;

export const DEFAULT_START_DATE = Date.UTC(2025, 0, 1);

/** The event loop of one run: virtual time moves only when nothing else can run. */
export class Kernel {
  now = 0;
  /** The wall clock when `now` was 0, in epoch milliseconds. */
  startDate = DEFAULT_START_DATE;
  /** Tasks run so far. */
  steps = 0;
  /** Private modules that its boots have run, which is most of a large service's work. */
  modulesRun = 0;
  /** The first failure. No task runs after it. */
  failure: Failure | undefined;
  onFailure: ((failure: Failure) => void) | undefined;
  isClosed = false;
  /** The real time, by `real.now()`, at which the run is given up. */
  realDeadline = Infinity;
  /** Whether the console output of the run's code is also printed. */
  echoesConsole = true;
  /** Whether it is a scenario's run, whose body is confined as a node is, and no scripted test's. */
  isScenario = false;
  readonly seed: number;
  /** The `Cluster` and the `World` that it runs, for their `of`. The kernel only keeps them, as it does the next two. */
  cluster: object | undefined;
  world: object | undefined;
  /** The `RunState` of node/state.ts. */
  nodeApis: object | undefined;
  /** The watchdog's `DescribeHang`, if it watches this run. */
  describeHang: unknown;
  /** How many boots there have been, of all nodes. */
  bootCount = 0;
  readonly liveBoots = new Set<Scope>();
  readonly limits: Limits = { ...DEFAULT_LIMITS };
  readonly queue = new TaskQueue();
  readonly waits = new Waits(this);
  readonly trace: Trace;
  /** Owns the test's own code, and whatever must outlive a crash. */
  readonly root: Scope;
  readonly #pump: Pump;
  readonly #stopwatch = new Stopwatch();
  #observers: readonly Observer[] = [];
  readonly #interceptors: FailureInterceptor[] = [];
  readonly #closeListeners = new Set<() => void>();
  #lastScope: Scope;
  #chain = 0;
  #holds = 0;
  #isStarted = false;

  constructor(seed: number, isDetailed = false) {
    this.seed = seed;
    this.trace = new Trace(this, isDetailed);
    this.root = this.#lastScope = new Scope(this, undefined, this.stream('test'));
    this.#pump = new Pump(() => this.#step());
  }

  /** A new random stream. The same seed and name give the same numbers. */
  stream(name: string): RandomStream {
    return new RandomStream(this.seed, name);
  }

  /** Queues a task that isn't queued. `isZeroDelay` is for a delay that was rounded up from zero. */
  schedule(task: Task, after: number, isZeroDelay = after === 0): void {
    task.chain = isZeroDelay ? this.#chain + 1 : 0;
    this.#enqueue(task, this.now + after);
  }

  scheduleAt(task: Task, time: number): void {
    task.chain = time > this.now ? 0 : this.#chain + 1;
    this.#enqueue(task, Math.max(time, this.now));
  }

  /** Runs `action` after a delay, unless `scope` ends first. It doesn't enter the scope. */
  after(delay: number, action: () => void, priority = 0, scope = this.root): Task {
    const task = new Task(scope, action, undefined);
    task.priority = priority;
    this.schedule(task, delay);
    return task;
  }

  cancel(task: Task): void {
    const { backlog } = task.scope;
    if (task.slot >= 0) this.queue.remove(task);
    else if (backlog?.includes(task)) backlog.splice(backlog.indexOf(task), 1);
  }

  /** Calls `observer` between tasks. Returns the way to stop. */
  observe(observer: Observer): () => void {
    this.#observers = [...this.#observers, observer];
    return () => {
      this.#observers = this.#observers.filter((other) => other !== observer);
    };
  }

  /** Lets tasks run. The caller awaits something, so an empty queue is a deadlock from now on. */
  start(): void {
    this.#isStarted = true;
    this.#updatePump();
  }

  stop(): void {
    this.#isStarted = false;
    this.#updatePump();
  }

  /** Keeps the clock still, for real work. Returns the way to let go. */
  hold(): () => void {
    let isHeld = true;
    this.#holds++;
    this.#updatePump();
    return () => {
      if (isHeld) this.#holds--;
      isHeld = false;
      this.#updatePump();
    };
  }

  /** Runs all tasks up to `time` at once. Promise jobs wait until it returns. */
  runSynchronouslyTo(time: number): void {
    this.waits.latestAwaited = Math.max(this.waits.latestAwaited, time);
    for (let task = this.queue.peek(); task && task.time <= time && !this.failure; task = this.queue.peek()) {
      this.#run(task);
      this.notifyObservers();
    }
    if (!this.failure) this.now = Math.max(this.now, time);
  }

  notifyObservers(): void {
    const observers = this.#observers;
    try {
      for (let i = 0; i < observers.length && !this.failure; i++) observers[i]!(this.#lastScope);
    } catch (error) {
      this.fail(failureFrom(error));
    }
  }

  fail(failure: Failure): void {
    if (this.failure || this.isClosed || this.#interceptors.some((isHandled) => isHandled(failure))) return;
    this.failure = failure;
    this.#updatePump();
    this.onFailure?.(failure);
  }

  /** The one added last is asked first. */
  interceptFailures(interceptor: FailureInterceptor): void {
    this.#interceptors.unshift(interceptor);
  }

  /** Calls `listener` when the run ends. Returns the way to stop. */
  onClose(listener: () => void): () => void {
    this.#closeListeners.add(listener);
    return () => this.#closeListeners.delete(listener);
  }

  /** Ends the run. Code that it started may still resume, but can schedule nothing. */
  close(): void {
    this.isClosed = true;
    this.queue.clear();
    this.#updatePump();
    for (const listener of this.#closeListeners) listener();
    this.#closeListeners.clear();
  }

  #enqueue(task: Task, time: number): void {
    if (!task.scope.isAlive || this.isClosed) return;
    if (this.queue.size >= MAX_PENDING) {
      const failure = this.failure ?? overflowFailure(this.now);
      this.fail(failure);
      // Only this ends a synchronous loop.
      throw failure.error;
    }
    task.time = time;
    this.queue.push(task);
  }

  #updatePump(): void {
    if (!this.#isStarted || this.#holds > 0 || this.failure || this.isClosed) this.#pump.stop();
    else this.root.enter(startPump, this.#pump);
  }

  #step(): void {
    if (this.#stopwatch.isPast(this.realDeadline)) this.fail(timeoutFailure(this.now, this.steps));
    this.notifyObservers();
    // Woken code runs before the next task does, and an observer may have stopped the clock.
    if (this.failure || this.waits.review() || this.#holds > 0) return;
    const task = this.queue.peek();
    if (task) this.#run(task);
    else this.fail(deadlockFailure(this.now));
  }

  #run(head: Task): void {
    const exceeded = this.#limitExceededBy(head);
    if (exceeded) {
      this.fail(exceeded);
      return;
    }
    const { scope } = head;
    if (head.time < this.now) brokenInvariant('the next task is in the past', this);
    this.now = head.time;
    const task = head.phase === 'io' || scope.backlog ? head : scope.phases.choose(head);
    this.queue.remove(task);
    if (scope.backlog) {
      scope.backlog.push(task);
      return;
    }
    this.steps++;
    scope.phases.enter(task.phase);
    this.#chain = task.chain;
    this.#lastScope = scope;
    this.trace.cause = undefined;
    try {
      task.action(task.argument as never);
    } catch (error) {
      this.fail(failureFrom(error, scope.node));
    }
  }

  #limitExceededBy(task: Task): Failure | undefined {
    const { limits, now } = this;
    if (task.chain > limits.maxZeroDelayChain) {
      return limitFailure('maxZeroDelayChain', limits, now, task.scope.node);
    }
    if (this.steps >= limits.maxEvents) return limitFailure('maxEvents', limits, now, task.scope.node);
    if (task.time <= limits.maxTime) return undefined;
    const wasAskedFor = limits.maxTime === DEFAULT_LIMITS.maxTime && task.time <= this.waits.latestAwaited;
    return wasAskedFor ? undefined : limitFailure('maxTime', limits, now);
  }
}

function startPump(pump: Pump): void {
  pump.start();
}
