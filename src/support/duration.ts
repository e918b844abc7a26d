const GO_UNITS = { ns: 1e-6, us: 1e-3, µs: 1e-3, μs: 1e-3, ms: 1, s: 1_000, m: 60_000, h: 3_600_000 };
const GO_PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|μs|ms|s|m|h)/gy;
const LONGEST = 64;

/** Milliseconds, from Go's form (`1m30s`, `200ms`) or from Java's (`PT1M30S`). */
export function parseDuration(given: string): number | undefined {
  if (given.length > LONGEST) return undefined;
  if (given === '0') return 0;
  const text = given.startsWith('PT') ? given.slice(2).toLowerCase() : given;
  let [total, read] = [0, 0];
  for (const [part, amount, unit] of text.matchAll(GO_PART)) {
    total += Number(amount) * GO_UNITS[unit as keyof typeof GO_UNITS];
    read += part.length;
  }
  return read > 0 && read === text.length ? total : undefined;
}
