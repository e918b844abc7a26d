// Node's event loop goes round in phases: timers, I/O, immediates as a batch, close events. The queue's own
// order, first in and first out, mostly agrees with that. Where it doesn't, what Node runs first is moved ahead.

import type { Kernel } from './kernel';
import { DEFAULT_LIMITS } from './limits';
import type { Phase, Task } from './queue';

/** The priority of a task whose phase has begun: ahead of other timers and messages, and behind faults. */
const PHASE_BEGUN = -Number.MIN_VALUE;

/** Real immediates take time too, so a loop of them doesn't starve a timer that it waits for. */
const TURNS_PER_MS = 100;

const isQueued = (task: Task): boolean => task.slot >= 0;

/** Keeps the phases of one scope's event loop. */
export class Phases {
  readonly #kernel: Kernel;
  /** The phase of the last task, and that task's step and time. */
  #phase: Phase = 'timers';
  #step = -1;
  #time = -1;
  /** What waits for its phase, with some tasks that were cancelled since. */
  #wakeUps: Task[] = [];
  #immediates: Task[] = [];
  #closes: Task[] = [];
  /** Those asked for during the I/O phase, which the next turn's sees. */
  #lateWakeUps: Task[] = [];

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Notes that the scope's code is about to run in this phase. */
  enter(phase: Phase): void {
    this.#phase = phase;
    this.#step = this.#kernel.steps;
    this.#time = this.#kernel.now;
  }

  addImmediate(task: Task): void {
    const kernel = this.#kernel;
    const last = this.#immediates.at(-1);
    task.phase = 'immediates';
    this.#immediates.push(task);
    if (last && isQueued(last)) {
      kernel.schedule(task, last.time - kernel.now, true);
      task.chain = last.chain;
      return;
    }
    kernel.schedule(task, 0);
    if (task.chain % TURNS_PER_MS !== 0) return;
    kernel.cancel(task);
    // A long batch may yield after each item, so by default only `maxEvents` bounds such a loop.
    kernel.schedule(task, 1, kernel.limits.maxZeroDelayChain !== DEFAULT_LIMITS.maxZeroDelayChain);
  }

  /** Makes a queued task the close event of a handle. */
  addClose(task: Task): void {
    task.phase = 'closes';
    if (this.#isIn('immediates')) this.moveAhead(task);
    else this.#closes.push(task);
  }

  /** Makes a queued task I/O that is ready at once, as a posted message is. */
  addWakeUp(task: Task): void {
    task.phase = 'wakeUps';
    (this.#isIn('io') || this.#isIn('wakeUps') ? this.#lateWakeUps : this.#wakeUps).push(task);
  }

  /** Makes a queued task part of the phase that is under way. */
  moveAhead(task: Task): void {
    if (!isQueued(task)) return;
    const { queue, now } = this.#kernel;
    queue.remove(task);
    task.time = now;
    task.priority = PHASE_BEGUN;
    queue.push(task);
  }

  /** The task to run now that `head`, which is no plain I/O, has come up in the queue. */
  choose(head: Task): Task {
    const mustWait = head.priority !== PHASE_BEGUN && (head.phase !== 'timers' || this.#isTurnUnfinished());
    const task = (mustWait && this.#beginPhase()) || head;
    task.priority = 0;
    return task;
  }

  #isIn(phase: Phase): boolean {
    return this.#phase === phase && this.#step === this.#kernel.steps;
  }

  #isTurnUnfinished(): boolean {
    if (this.#immediates.length === 0 && this.#closes.length === 0) return false;
    if (this.#phase === 'timers') return this.#time !== this.#kernel.now;
    return this.#phase === 'io' || this.#phase === 'wakeUps';
  }

  /** Moves the tasks of the next phase that has any ahead, and returns the first. */
  #beginPhase(): Task | undefined {
    let tasks = this.#wakeUps.length === 0 ? this.#wakeUps : this.#wakeUps.splice(0).filter(isQueued);
    if (tasks.length === 0) {
      tasks = this.#closes.length === 0 ? this.#immediates : this.#immediates.concat(this.#closes.splice(0));
      this.#immediates = [];
      if (this.#lateWakeUps.length > 0) this.#wakeUps = this.#lateWakeUps.splice(0);
    }
    let first: Task | undefined;
    for (const task of tasks) {
      if (first) this.moveAhead(task);
      else if (isQueued(task)) first = task;
    }
    return first ?? (this.#wakeUps.length > 0 ? this.#beginPhase() : undefined);
  }
}
