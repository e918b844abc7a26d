import { type Fault, isMessageFault } from '../../faults/types';

/** The list without each of its halves, then quarters, and so on down to single items. */
export function* withoutChunks<T>(items: readonly T[]): Generator<T[]> {
  for (let size = items.length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let start = 0; start < items.length; start += size) yield items.toSpliced(start, size);
  }
}

/** The fields that say how strong, or how long, a fault is. */
const EXTENTS = ['offset', 'duration', 'delay'] as const;

/** Round numbers below `size`, smallest first, because a report reads better with those. */
function roundNumbersBelow(size: number): number[] {
  const numbers: number[] = [];
  for (let power = 1; power < size; power *= 10) {
    for (const digit of [1, 2, 3, 5, 7]) if (digit * power < size) numbers.push(digit * power);
  }
  return numbers;
}

/** The fault on an earlier message, or with a smaller extent; the smallest first. */
export function smallerVersions(fault: Fault): Fault[] {
  if (!isMessageFault(fault)) return shorterVersions(fault);
  const earlier = [...new Set([1, 2, 3, Math.ceil(fault.nth / 2)])].filter((nth) => nth < fault.nth);
  return [...earlier.map((nth) => ({ ...fault, nth })), ...shorterVersions(fault)];
}

function shorterVersions(fault: Fault): Fault[] {
  return EXTENTS.flatMap((field) => {
    const extent = (fault as Partial<Record<typeof field, number>>)[field];
    if (!extent) return [];
    const sizes = roundNumbersBelow(Math.abs(extent));
    if (fault.kind === 'duplicateMessage') sizes.unshift(0);
    return sizes.map((size) => ({ ...fault, [field]: size * Math.sign(extent) }));
  });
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
