/** Round numbers below `size`, smallest first, because a report reads better with those. */
function roundNumbersBelow(size: number): number[] {
  const numbers: number[] = [];
  for (let power = 1; power < size; power *= 10) {
    for (const digit of [1, 2, 3, 5, 7]) if (digit * power < size) numbers.push(digit * power);
  }
  return numbers;
}

/** The fault with `field` at each round number that is nearer to 0, the nearest first. */
export function withSmaller<Field extends string, F extends Partial<Record<Field, number>>>(
  fault: F,
  field: Field,
): F[] {
  const extent: number = fault[field] ?? 0;
  return roundNumbersBelow(Math.abs(extent)).map((size) => ({ ...fault, [field]: size * Math.sign(extent) }));
}
