const MS_PER_UNIT: Readonly<Record<string, number>> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1_000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};

/**
 * The milliseconds in a text such as `1m30s`, or undefined unless all of it is made of parts.
 * `part` is a global pattern that captures an amount and a unit, and so says which forms the caller accepts.
 */
export function parseDuration(text: string, part: RegExp): number | undefined {
  let [total, read] = [0, 0];
  for (const [whole, amount, unit = ''] of text.matchAll(part)) {
    const msPerUnit = MS_PER_UNIT[unit];
    if (msPerUnit === undefined) return undefined;
    total += Number(amount) * msPerUnit;
    read += whole.length;
  }
  return read > 0 && read === text.length ? total : undefined;
}
