// Adds faults to a run that is under way, in such a way that the same faults, scheduled from the start,
// give the very same run. So what is found this way is an ordinary case, to shrink and replay.

import type { Injector } from '../../sim/faults/injector';
import { kindOf } from '../../sim/faults/registry';
import type { Fault } from '../../sim/faults/types';
import { START_OF_INSTANT } from '../../sim/kernel/queue';
import { endOf, ScheduleDraft, type ScheduleLimits, startOf } from '../schedule/schedule-limits';

/** A fault that lasts until the next one begins. */
interface OpenFault {
  readonly at: number;
  /** The fault and its effect, which must both say how long it really lasted. */
  readonly records: object[];
  readonly end: () => void;
}

export class LiveInjector {
  /** In the order in which they must be scheduled. */
  readonly added: Fault[] = [];
  readonly #injector: Injector;
  readonly #draft: ScheduleDraft;
  readonly #deadline: number;
  #open: OpenFault[] = [];

  /** The case must keep the run going for all of the `duration` of `limits`. */
  constructor(injector: Injector, scheduled: readonly Fault[], limits: ScheduleLimits) {
    this.#injector = injector;
    this.#deadline = limits.duration;
    this.#draft = new ScheduleDraft(limits);
    for (const fault of scheduled) this.#draft.add(fault);
  }

  hasRoomAt(time: number): boolean {
    return !this.#draft.isFull && time < this.#deadline - 1;
  }

  /**
   * Returns whether the limits had room for any of the faults. With `chainsFaults`, an outage or partition
   * lasts until the next one begins: trouble that moves from node to node is what recovery is least ready for.
   */
  inject(faults: readonly Fault[], chainsFaults = false): boolean {
    const [first] = faults;
    if (!first || this.#injector.gate.isClosed) return false;
    const [kind, at] = [kindOf(first), startOf(first)];
    if (kind.begin && this.#isTaken(at)) return false;
    const isChained = chainsFaults && kind.canChain === true;
    const [before, earlier] = [this.added.length, this.#open.length];
    for (const fault of faults) {
      const isOpen = isChained && 'duration' in fault && (fault.duration ?? 0) > 1;
      this.#add(isOpen ? { ...fault, duration: Math.max(1, this.#deadline - at) } : fault, isOpen);
    }
    if (this.added.length === before) return false;
    if (isChained) this.#endEarly(earlier, at + 1);
    return true;
  }

  #add(fault: Fault, isOpen: boolean): void {
    if (!this.#draft.add(fault)) return;
    this.added.push(fault);
    const injector = this.#injector;
    const records: object[] = [fault];
    const report = injector.effects.reporter(undefined);
    injector.gate.govern(fault);
    const end = injector.add(fault, (effect) => {
      if (isOpen) records.push(effect);
      report(effect);
    });
    if (isOpen && 'at' in fault && endOf(fault) <= this.#deadline)
      this.#open.push({ at: fault.at, records, end });
  }

  #endEarly(count: number, time: number): void {
    if (count === 0 || time >= this.#deadline || this.#isTaken(time)) return;
    const { kernel } = this.#injector.cluster;
    for (const { at, records, end } of this.#open.splice(0, count)) {
      for (const record of records) Object.assign(record, { duration: time - at });
      kernel.after(time - kernel.now, end, START_OF_INSTANT);
    }
  }

  /** Faults of one instant go in the order of their queuing, which would be another in a replay. */
  #isTaken(time: number): boolean {
    return this.#injector.cluster.kernel.queue.tasks.some(
      (task) => task.time === time && task.priority === START_OF_INSTANT,
    );
  }
}
