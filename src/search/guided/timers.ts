// The system's own timers, by which faults are sized.

import { WEIGHTS } from '../../sim/faults/search-weights';
import { Timeout } from '../../node/time/timers';
import type { Kernel } from '../../sim/kernel/kernel';
import type { Task } from '../../sim/kernel/queue';

const { shortest, longest, mostTasksRead } = WEIGHTS.timers;

/** A timer as it stood at one moment. Its task may be set again later. */
export interface PendingTimer {
  readonly task: Task;
  readonly due: number;
}

/** How long after a moment its pending timers are due, the last one set first. */
export interface Waits {
  /** Those that were called off or came to nothing, as a timeout does when all goes well. */
  readonly timeouts: readonly number[];
  /** Those that set off some work. */
  readonly others: readonly number[];
  /** How long the workload goes on after it. */
  readonly work: number;
}

/** One of Node's, or else a node's own wait, such as the timeout of `node.request`. */
function isTimer({ argument, scope, isBackground }: Task): boolean {
  return argument instanceof Timeout || (scope.node !== undefined && !isBackground);
}

/** Watches the timers of one run. */
export class TimerWatch {
  readonly #kernel: Kernel;
  readonly #firings = new Map<Task, number>();
  readonly #workTimes = new Set<number>();
  #next: Task | undefined;
  #nextTime = 0;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Must be called between any two tasks. */
  step(): void {
    const { now, queue } = this.#kernel;
    const last = this.#next;
    this.#next = queue.peek();
    const hasRun = last && this.#nextTime === now && (last !== this.#next || last.time > now);
    if (hasRun) this.#firings.set(last, (this.#firings.get(last) ?? 0) + 1);
    this.#nextTime = this.#next?.time ?? 0;
  }

  noteWork(): void {
    this.#workTimes.add(this.#kernel.now);
  }

  /** The last one set comes first. */
  pending(): PendingTimer[] {
    const { now, queue } = this.#kernel;
    if (queue.size > mostTasksRead) return [];
    return queue.tasks
      .filter((task) => isTimer(task) && task.time - now >= shortest && task.time - now <= longest)
      .sort((a, b) => b.order - a.order)
      .map((task) => ({ task, due: task.time }));
  }

  /** Sorts the timers that were pending at `time`. Only the finished run tells what each was for. */
  waitsAt(time: number, timers: readonly PendingTimer[], workEnd: number): Waits {
    const isTimeout = ({ task, due }: PendingTimer): boolean =>
      !this.#workTimes.has(due) && (this.#firings.get(task) ?? 0) <= 1;
    const waitOf = ({ due }: PendingTimer): number => due - time;
    return {
      work: workEnd - time,
      timeouts: timers.filter(isTimeout).map(waitOf),
      others: timers.filter(({ due }) => this.#workTimes.has(due)).map(waitOf),
    };
  }
}
