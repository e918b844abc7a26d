import type { Scope } from './scope';
import { brokenInvariant } from './invariant';

/** Priorities for what must come first, or last, in its instant. All else is 0 unless it says so. */
export const START_OF_INSTANT = -Infinity;
export const END_OF_INSTANT = Infinity;

/** Where in a turn of Node's event loop a task runs. `wakeUps` is the part of I/O that a scope sets off in itself. */
export type Phase = 'timers' | 'io' | 'wakeUps' | 'immediates' | 'closes';

/** Something to do at a virtual time. One class for all, so that the queue's code stays monomorphic. */
export class Task<Argument = unknown> {
  time = 0;
  priority = 0;
  phase: Phase = 'io';
  /** Breaks ties: first in, first out. */
  order = 0;
  /** -1 unless it is queued. For the first task of a line, the line's place in the heap. */
  slot = -1;
  /** Its neighbours in its line. */
  previous: Task | undefined;
  next: Task | undefined;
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

/** Ends of lines are remembered for this many instants. A power of two. */
const REMEMBERED_LINES = 1_024;
/** A queue this short is quick enough without lines, and most runs never get past it. */
const SHORT_QUEUE = 32;

/**
 * Tasks by time, then priority, then arrival. Those of one time and priority stand in a line, and a
 * binary heap holds only the first of each, so a crowded queue costs no more than an empty one.
 */
export class TaskQueue {
  size = 0;
  /** How many queued tasks are not background ones. */
  foregroundSize = 0;
  readonly #heap: Task[] = [];
  /** By time. An entry that is pushed out only means that later tasks start a new line behind its own. */
  #lineEnds: (Task | undefined)[] | undefined;
  #arrivals = 0;

  /** In no particular order. */
  get tasks(): Task[] {
    const tasks: Task[] = [];
    for (const first of this.#heap) {
      for (let task: Task | undefined = first; task; task = task.next) tasks.push(task);
    }
    return tasks;
  }

  peek(): Task | undefined {
    return this.#heap[0];
  }

  push(task: Task): void {
    if (task.slot >= 0) brokenInvariant('a task was queued twice', task.scope.kernel);
    task.order = this.#arrivals++;
    if (!task.isBackground) this.foregroundSize++;
    if (++this.size > SHORT_QUEUE) this.#lineEnds ??= new Array<undefined>(REMEMBERED_LINES).fill(undefined);
    const ends = this.#lineEnds;
    const last = ends?.[task.time & (REMEMBERED_LINES - 1)];
    if (ends) ends[task.time & (REMEMBERED_LINES - 1)] = task;
    if (last !== undefined && last.time === task.time && last.priority === task.priority) {
      last.next = task;
      task.previous = last;
      task.slot = 0;
    } else {
      this.#siftUp(task, this.#heap.length);
    }
  }

  remove(task: Task): void {
    const { slot, previous, next } = task;
    if (slot < 0) return;
    if ((previous ? previous.next : this.#heap[slot]) !== task)
      brokenInvariant('a task is not at its place in the queue', task.scope.kernel);
    task.slot = -1;
    task.previous = task.next = undefined;
    this.size--;
    if (!task.isBackground) this.foregroundSize--;
    if (this.foregroundSize < 0 || this.foregroundSize > this.size)
      brokenInvariant('the queue has miscounted its tasks', task.scope.kernel);
    const ends = this.#lineEnds;
    if (ends?.[task.time & (REMEMBERED_LINES - 1)] === task)
      ends[task.time & (REMEMBERED_LINES - 1)] = previous;
    if (next) next.previous = previous;
    if (previous) {
      previous.next = next;
    } else if (next) {
      this.#heap[slot] = next;
      next.slot = slot;
    } else {
      const last = this.#heap.pop()!;
      if (last !== task) this.#siftUp(last, this.#sinkHole(slot));
    }
  }

  /** Gives a task another time, or queues it again, with the place among ties that its first push gave it. */
  move(task: Task, time: number): void {
    this.remove(task);
    // It may belong in the middle of a line, so the lines of that time are broken up.
    for (const first of this.#heap.filter((other) => other.time === time && other.next)) {
      for (let next = first.next; next; next = first.next) {
        this.remove(next);
        this.#insertAlone(next);
      }
    }
    task.time = time;
    this.#insertAlone(task);
  }

  removeWhere(isUnwanted: (task: Task) => boolean): void {
    for (const task of this.tasks) if (isUnwanted(task)) this.remove(task);
  }

  setBackground(task: Task, isBackground: boolean): void {
    if (task.slot >= 0 && task.isBackground !== isBackground) this.foregroundSize += isBackground ? -1 : 1;
    task.isBackground = isBackground;
  }

  clear(): void {
    for (const task of this.tasks) task.slot = -1;
    this.#heap.length = this.size = this.foregroundSize = 0;
    this.#lineEnds = undefined;
  }

  #insertAlone(task: Task): void {
    this.size++;
    if (!task.isBackground) this.foregroundSize++;
    // Whatever is pushed next must not join a line ahead of it.
    if (this.#lineEnds) this.#lineEnds[task.time & (REMEMBERED_LINES - 1)] = undefined;
    this.#siftUp(task, this.#heap.length);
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
