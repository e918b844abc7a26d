import { inspect, types } from 'node:util';

/** Spells out control characters, so that users' text can't move the cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The text that is in the bytes, with a dot for whatever lies between. Bytes with no text are given as numbers. */
function describeBytes(bytes: Buffer, width: number): string {
  const head = bytes.subarray(0, width);
  const text = head.toString().replace(/[\p{Cc}\ufffd]+/gu, '·');
  const content = /[ -~]{3}/.test(text) ? text : head.join(' ');
  return `<${plural(bytes.length, 'byte')}${content && `: ${content}`}${head.length < bytes.length ? '…' : ''}>`;
}

/** A stand-in for `value` in which `inspect` finds no Buffer, since it would print that in hex. */
export function withReadableBytes(value: unknown, width: number, depth: number, seen = new Set()): unknown {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return value;
  if (Buffer.isBuffer(value)) return { [inspect.custom]: () => describeBytes(value, width) };
  if (depth < 0 || seen.has(value) || ArrayBuffer.isView(value)) return value;
  seen.add(value);
  let hasChanged = false;
  const readable = (item: unknown): unknown => {
    const standIn = withReadableBytes(item, width, depth - 1, seen);
    hasChanged ||= !Object.is(standIn, item);
    return standIn;
  };
  let copy: () => unknown;
  if (Array.isArray(value) || types.isSet(value)) {
    const items = [...(value as Iterable<unknown>)].map(readable);
    copy = () => (Array.isArray(value) ? items : new Set(items));
  } else if (types.isMap(value)) {
    const pairs = [...value].map(([key, item]) => [readable(key), readable(item)] as const);
    copy = () => new Map(pairs);
  } else {
    const fields = Object.getOwnPropertyDescriptors(value);
    for (const field of Object.values(fields))
      if (field.enumerable && 'value' in field) field.value = readable(field.value);
    copy = () => Object.create(Object.getPrototypeOf(value) as object | null, fields) as unknown;
  }
  seen.delete(value);
  // One that prints itself may need its private fields.
  return hasChanged && !(inspect.custom in value) ? copy() : value;
}

/** A value on one line, cut to `width` characters. */
export function show(value: unknown, width = 100): string {
  const text = printable(
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, width))
      : inspect(withReadableBytes(value, width, 3), {
          depth: 3,
          breakLength: Infinity,
          compact: true,
          maxArrayLength: 12,
        }),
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
