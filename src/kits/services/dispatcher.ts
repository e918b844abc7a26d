// Decides when services take up their events. An event waits while a rate limit is used up or its
// service is paused. Processing times overlap: a service is a pool of workers, not a single one.

import { firstWhere } from '../../checks/linearizability/machine';
import type { Kernel } from '../../sim/kernel/kernel';
import type { Task } from '../../sim/kernel/queue';
import { RateLimit } from './rate-limit';
import type { Runner } from './runner';
import type { Work } from './work';

interface Entry {
  readonly work: Work;
  readonly arrival: number;
  readonly cause: number | undefined;
}

/** One service's unfinished events. */
interface Desk {
  readonly runner: Runner;
  readonly limit: RateLimit;
  /** The next to be taken up is last. */
  readonly waiting: Entry[];
  readonly inProgress: Set<Entry>;
  alarm: Task | undefined;
  /** Set while an action runs: the events that it hands to its own service. */
  nested: Work[] | undefined;
}

/** Negative if `a` goes first: by priority, then the shorter processing time, then arrival. */
function compare(a: Entry, b: Entry): number {
  return (
    a.work.priority - b.work.priority ||
    (a.work.processingTime ?? 0) - (b.work.processingTime ?? 0) ||
    a.arrival - b.arrival
  );
}

export class Dispatcher {
  readonly #kernel: Kernel;
  readonly #desks = new Map<Runner, Desk>();
  #sharedLimit = new RateLimit();
  #arrivals = 0;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  add(runner: Runner, limit: RateLimit): void {
    const desk = { runner, limit, waiting: [], inProgress: new Set<Entry>() };
    this.#desks.set(runner, { ...desk, alarm: undefined, nested: undefined });
  }

  /** Limits all services together. */
  limitAll(limit: RateLimit): void {
    this.#sharedLimit = limit;
    for (const desk of this.#desks.values()) this.#clearAlarm(desk);
    this.#setAlarms();
  }

  /** Takes an event for a service that is up. With nothing to wait for, it is done when this returns. */
  submit(runner: Runner, work: Work): void {
    const desk = this.#desks.get(runner)!;
    if (desk.nested) {
      desk.nested.push(work);
      return;
    }
    const entry = { work, arrival: this.#arrivals++, cause: this.#kernel.trace.cause };
    const place = firstWhere(desk.waiting, (other) => compare(entry, other) >= 0);
    desk.waiting.splice(place, 0, entry);
    this.#startNext();
  }

  /** Gives up all that a service has not finished with. */
  abandon(runner: Runner, reason: string): void {
    const desk = this.#desks.get(runner)!;
    const entries = [...desk.inProgress, ...desk.waiting.splice(0).reverse()];
    desk.inProgress.clear();
    this.#clearAlarm(desk);
    for (const work of [...entries.map((entry) => entry.work), ...(desk.nested?.splice(0) ?? [])]) {
      work.outcomes.lost(reason);
    }
  }

  /** Starts one event only, so that invariants get to see each state. */
  #startNext(): void {
    const { now } = this.#kernel;
    let first: Desk | undefined;
    for (const desk of this.#desks.values()) {
      const entry = desk.waiting.at(-1);
      if (!entry || desk.nested || desk.runner.member.isPaused || this.#opensAt(desk) > now) continue;
      if (!first || compare(entry, first.waiting.at(-1)!) < 0) first = desk;
    }
    if (first) this.#start(first, first.waiting.pop()!);
    this.#setAlarms();
  }

  #start(desk: Desk, entry: Entry): void {
    const kernel = this.#kernel;
    const { name, member } = desk.runner;
    const { event, priority, processingTime } = entry.work;
    desk.limit.noteStart(kernel.now);
    this.#sharedLimit.noteStart(kernel.now);
    if (processingTime === null) {
      this.#finish(desk, entry.work, entry.cause);
      return;
    }
    const finish = (): void => {
      desk.inProgress.delete(entry);
      kernel.trace.recordTimer(name, `${event} processed`, entry.cause);
      this.#finish(desk, entry.work, kernel.trace.cause);
    };
    desk.inProgress.add(entry);
    kernel.after(processingTime, finish, priority, member.scope);
  }

  #finish(desk: Desk, work: Work, cause: number | undefined): void {
    const { trace } = this.#kernel;
    const outerCause = trace.cause;
    const nested: Work[] = (desk.nested = []);
    trace.cause = cause;
    desk.runner.apply(work);
    trace.cause = outerCause;
    desk.nested = undefined;
    for (const next of nested) this.submit(desk.runner, next);
  }

  #opensAt(desk: Desk): number {
    return Math.max(desk.limit.opensAt, this.#sharedLimit.opensAt);
  }

  /** An alarm is the service's own task, so during a pause it waits for the resume. */
  #setAlarms(): void {
    const kernel = this.#kernel;
    for (const desk of this.#desks.values()) {
      if (desk.waiting.length === 0 || desk.alarm || this.#opensAt(desk) === Infinity) continue;
      const ring = (): void => {
        desk.alarm = undefined;
        this.#startNext();
      };
      const delay = Math.max(0, this.#opensAt(desk) - kernel.now);
      desk.alarm = kernel.after(delay, ring, 0, desk.runner.member.scope);
    }
  }

  #clearAlarm(desk: Desk): void {
    if (desk.alarm) this.#kernel.cancel(desk.alarm);
    desk.alarm = undefined;
  }
}
