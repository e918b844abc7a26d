import { generatorOf, kindOf, lengthOf } from '../../sim/faults/registry';
import type { ScheduleLimits } from '../../sim/faults/search/limits';
import type { Fault, GeneratedKind } from '../../sim/faults/types';

export type { GeneratedKind, ScheduleLimits };

/** A schedule that may lose messages by chance may lose any one of them, and so on. */
export function asSingles(kinds: readonly GeneratedKind[]): GeneratedKind[] {
  return [...new Set(kinds.map((kind) => generatorOf(kind).reportedAs ?? kind))];
}

export function isOutage(fault: Fault): boolean {
  return kindOf(fault).takesNodeDown ?? false;
}

export function startOf(fault: Fault): number {
  return 'at' in fault ? fault.at : 0;
}

/** The latest that the fault can end. An aimed one may begin at any time while it looks. */
export function endOf(fault: Fault): number {
  const aim = 'aim' in fault ? fault.aim : undefined;
  return startOf(fault) + (aim?.within ?? 0) + (lengthOf(fault) ?? 0);
}

/** When a fault that struck at `time` is over: a message that it made late has arrived by then. */
export function lastsUntil(fault: Fault, time: number): number {
  return Math.max(endOf(fault), time + ('delay' in fault ? (fault.delay ?? 0) : 0));
}

/** Outages that only touch count as overlapping: within an instant, a crash may come before a restart. */
export function keepsToMaxDown(faults: readonly Fault[], maxDown: number): boolean {
  if (faults.length <= maxDown) return true;
  const outages = faults.filter(isOutage);
  const ends = outages.map(endOf).sort((a, b) => a - b);
  const starts = outages.map(startOf).sort((a, b) => a - b);
  return starts.every((start, i) => (ends[i - maxDown] ?? -Infinity) < start);
}

/** A schedule being made. It leaves out any fault that would break a limit. */
export class ScheduleDraft {
  readonly #limits: ScheduleLimits;
  readonly #faults: Fault[] = [];
  readonly #outages: Fault[] = [];

  constructor(limits: ScheduleLimits) {
    this.#limits = limits;
  }

  get isFull(): boolean {
    return this.#faults.length >= this.#limits.maxFaults;
  }

  /** In the order of their start. */
  get faults(): Fault[] {
    return this.#faults.toSorted((a, b) => startOf(a) - startOf(b));
  }

  /** Returns whether it was added. */
  add(fault: Fault): boolean {
    const { maxFaults, maxDown, duration } = this.#limits;
    if (this.isFull || endOf(fault) > duration) return false;
    if (isOutage(fault) && maxDown < maxFaults) {
      const rivals = this.#outages.filter(
        (other) => startOf(other) <= endOf(fault) && startOf(fault) <= endOf(other),
      );
      if (!keepsToMaxDown([...rivals, fault], maxDown)) return false;
      this.#outages.push(fault);
    }
    this.#faults.push(fault);
    return true;
  }
}
