import { inspect } from 'node:util';

/** Spells out control characters, so that users' text can't move the cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A value on one line, cut to `width` characters. */
export function show(value: unknown, width = 100): string {
  const text = printable(
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, width))
      : inspect(value, { depth: 3, breakLength: Infinity, compact: true, maxArrayLength: 12 }),
  );
  return text.length > width ? `${text.slice(0, width - 1)}…` : text;
}

export function formatNumber(value: number): string {
  const [whole = '', fraction] = String(Math.round(value * 1000) / 1000).split('.');
  return whole.replace(/\B(?=(\d{3})+$)/g, ',') + (fraction ? `.${fraction}` : '');
}

export function formatDuration(ms: number): string {
  return ms >= 1000 && ms % 100 === 0 ? `${formatNumber(ms / 1000)} s` : `${formatNumber(ms)} ms`;
}

/** A rough length of time, in the largest unit that fits it twice. */
export function formatSpan(ms: number): string {
  const units = { days: 86_400_000, h: 3_600_000, min: 60_000, s: 1_000 };
  const [unit, size] = Object.entries(units).find(([, each]) => ms >= 2 * each) ?? ['ms', 1];
  return `${formatNumber(size === 1 ? Math.round(ms) : Math.round((ms * 10) / size) / 10)} ${unit}`;
}

export function plural(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function ordinal(n: number): string {
  const isTeen = n % 100 >= 11 && n % 100 <= 13;
  return `${n}${isTeen ? 'th' : (['th', 'st', 'nd', 'rd'][n % 10] ?? 'th')}`;
}

/** Joins the first few items, and counts the rest. */
export function listOf(items: readonly string[], most = 12): string {
  const rest = items.length > most ? ` and ${formatNumber(items.length - most)} more` : '';
  return printable(items.slice(0, most).join(', ')) + rest;
}

/** How many characters must change to make one text of the other, whatever their case. */
export function editDistance(first: string, second: string): number {
  const [a, b] = [first.toLowerCase(), second.toLowerCase()];
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length]!;
}

/** The first of the items whose text differs least from `text`. */
export function closestTo<T>(text: string, items: readonly T[], textOf: (item: T) => string): T | undefined {
  const distances = items.map((item) => editDistance(text.slice(0, 200), textOf(item).slice(0, 200)));
  return items[distances.indexOf(distances.reduce((a, b) => Math.min(a, b), Infinity))];
}
