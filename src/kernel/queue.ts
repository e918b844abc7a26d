import type { Scope } from './scope';

/** Priorities for what must come first, or last, in its instant. All else is 0 unless it says so. */
export const START_OF_INSTANT = -Infinity;
export const END_OF_INSTANT = Infinity;

/** Something to do at a virtual time. One class for all, so that the queue's code stays monomorphic. */
export class Task<Argument = unknown> {
  time = 0;
  priority = 0;
  /** Breaks ties: first in, first out. */
  order = 0;
  /** Its place in the heap, or -1. */
  slot = -1;
  /** How many zero-delay tasks in a row led to it. */
  chain = 0;
  /** An interval, an unref'd timer or a deadline: it runs, but is no reason for a run to go on. */
  isBackground = false;
  readonly scope: Scope;
  readonly action: (argument: never) => void;
  readonly argument: Argument;

  constructor(scope: Scope, action: (argument: Argument) => void, argument: Argument) {
    this.scope = scope;
    this.action = action;
    this.argument = argument;
  }
}

function precedes(a: Task, b: Task): boolean {
  if (a.time !== b.time) return a.time < b.time;
  return a.priority !== b.priority ? a.priority < b.priority : a.order < b.order;
}

/** A binary heap ordered by time, then priority, then arrival. */
export class TaskQueue {
  /** How many queued tasks are not background ones. */
  foregroundSize = 0;
  readonly #heap: Task[] = [];
  #arrivals = 0;

  get size(): number {
    return this.#heap.length;
  }

  /** In no particular order. */
  get tasks(): readonly Task[] {
    return this.#heap;
  }

  peek(): Task | undefined {
    return this.#heap[0];
  }

  push(task: Task): void {
    task.order = this.#arrivals++;
    if (!task.isBackground) this.foregroundSize++;
    this.#siftUp(task, this.#heap.length);
  }

  remove(task: Task): void {
    const { slot } = task;
    if (slot < 0) return;
    task.slot = -1;
    if (!task.isBackground) this.foregroundSize--;
    const last = this.#heap.pop()!;
    if (last !== task) this.#siftUp(last, this.#sinkHole(slot));
  }

  removeWhere(isUnwanted: (task: Task) => boolean): void {
    for (const task of this.#heap.filter(isUnwanted)) this.remove(task);
  }

  setBackground(task: Task, isBackground: boolean): void {
    if (task.slot >= 0 && task.isBackground !== isBackground) this.foregroundSize += isBackground ? -1 : 1;
    task.isBackground = isBackground;
  }

  clear(): void {
    for (const task of this.#heap) task.slot = -1;
    this.#heap.length = 0;
    this.foregroundSize = 0;
  }

  /** Moves a hole down to a leaf: one comparison a level, as the last task nearly always belongs there. */
  #sinkHole(start: number): number {
    const heap = this.#heap;
    let hole = start;
    for (let child = hole * 2 + 1; child < heap.length; child = hole * 2 + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1]!, heap[child]!)) child++;
      const moved = heap[child]!;
      heap[hole] = moved;
      moved.slot = hole;
      hole = child;
    }
    return hole;
  }

  #siftUp(task: Task, start: number): void {
    const heap = this.#heap;
    let slot = start;
    while (slot > 0) {
      const parentSlot = (slot - 1) >> 1;
      const parent = heap[parentSlot]!;
      if (!precedes(task, parent)) break;
      heap[slot] = parent;
      parent.slot = slot;
      slot = parentSlot;
    }
    heap[slot] = task;
    task.slot = slot;
  }
}
