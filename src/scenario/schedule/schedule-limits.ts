import type { Fault, NodeRef, OutageFault } from '../../faults/types';

export const GENERATED_KINDS = [
  'crash',
  'pause',
  'partition',
  'loss',
  'duplicate',
  'delay',
  'dropMessage',
  'duplicateMessage',
  'delayMessage',
  'clockSkew',
  'reset',
] as const;

/** A kind of fault that `faultSchedule` can generate. */
export type GeneratedKind = (typeof GENERATED_KINDS)[number];

/** What every schedule of one `faultSchedule` keeps to, whoever makes it. */
export interface ScheduleLimits {
  readonly kinds: readonly GeneratedKind[];
  readonly duration: number;
  readonly maxFaults: number;
  readonly maxDown: number;
  readonly nodes: readonly NodeRef[] | undefined;
}

const SINGLE: Partial<Record<GeneratedKind, GeneratedKind>> = {
  loss: 'dropMessage',
  duplicate: 'duplicateMessage',
  delay: 'delayMessage',
};

/** A schedule that may lose messages by chance may lose any one of them, and so on. */
export function asSingles(kinds: readonly GeneratedKind[]): GeneratedKind[] {
  return [...new Set(kinds.map((kind) => SINGLE[kind] ?? kind))];
}

export function isOutage(fault: Fault): fault is OutageFault {
  return fault.kind === 'crash' || fault.kind === 'pause';
}

export function startOf(fault: Fault): number {
  return 'at' in fault ? fault.at : 0;
}

/** The latest that the fault can end. An aimed one may strike at any time while it looks. */
export function endOf(fault: Fault): number {
  const { duration = 0, aim } = fault as Partial<OutageFault>;
  return startOf(fault) + (aim?.within ?? 0) + duration;
}

/** Outages that only touch count as overlapping: within an instant, a crash may come before a restart. */
export function keepsToMaxDown(faults: readonly Fault[], maxDown: number): boolean {
  if (faults.length <= maxDown) return true;
  const outages = faults.filter(isOutage);
  const ends = outages.map(endOf).sort((a, b) => a - b);
  const starts = outages.map(startOf).sort((a, b) => a - b);
  return starts.every((start, i) => i < maxDown || ends[i - maxDown]! < start);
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
        (other) => startOf(other) <= endOf(fault) && fault.at <= endOf(other),
      );
      if (!keepsToMaxDown([...rivals, fault], maxDown)) return false;
      this.#outages.push(fault);
    }
    this.#faults.push(fault);
    return true;
  }
}
