import { kindOf } from '../../sim/faults/registry';
import type { Fault } from '../../sim/faults/types';
import { getOrMake } from '../../support/maps';

/** The list without each of its halves, then quarters, and so on down to single items. */
export function* withoutChunks<T>(items: readonly T[]): Generator<T[]> {
  for (let size = items.length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let start = 0; start < items.length; start += size) yield items.toSpliced(start, size);
  }
}

/** Milder versions of the fault, the mildest first. */
export function smallerVersions(fault: Fault): Fault[] {
  return kindOf(fault).smaller?.(fault) ?? [];
}

/** Those versions, by the fields that they change. */
export function smallerByField(fault: Fault): Map<string, Fault[]> {
  const groups = new Map<string, Fault[]>();
  for (const version of smallerVersions(fault)) {
    const changed = Object.entries(fault).filter(([field, value]) => Reflect.get(version, field) !== value);
    getOrMake(groups, changed.map(([field]) => field).join(), () => []).push(version);
  }
  return groups;
}

/** All the faults moved forward by one round amount, the largest first. None if any has no time of its own. */
export function earlierVersions(faults: readonly Fault[]): Fault[][] {
  const first = faults.reduce((least, fault) => Math.min(least, 'at' in fault ? fault.at : 0), Infinity);
  if (faults.length === 0) return [];
  const shifts = [1, 2, 4].flatMap((part) =>
    [1_000, 100].map((step) => Math.floor(first / part / step) * step),
  );
  return [...new Set(shifts)]
    .filter((shift) => shift > 0)
    .sort((a, b) => b - a)
    .map((shift) => faults.map((fault) => ('at' in fault ? { ...fault, at: fault.at - shift } : fault)));
}
