// Long values are shown cut short, and two that differ only further on then look the same.

import { isDeepStrictEqual, types } from 'node:util';
import { formatNumber, printable, show } from '../../support/text';

const SHOWN_BEFORE = 12;
const SHOWN = 48;
const DEEPEST = 50;

type Sequence = string | Uint8Array;

const isSequence = (value: unknown): value is Sequence =>
  typeof value === 'string' || types.isUint8Array(value);

/** Bytes are shown one to a character, as most traffic is text. */
function excerpt(value: Sequence, from: number): string {
  const part = value.slice(from, from + SHOWN);
  const text = show(typeof part === 'string' ? part : Buffer.from(part).toString('latin1'), 6 * SHOWN + 2);
  return `${from > 0 ? '…' : ''}${text}${from + SHOWN < value.length ? '…' : ''}`;
}

function partsOf(value: unknown): Record<string, unknown> | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return { ...(types.isMap(value) || types.isSet(value) ? [...value] : value) };
}

function find(a: unknown, b: unknown, path: string, depth: number): [place: string, a: string, b: string] {
  if (isSequence(a) && isSequence(b) && typeof a === typeof b) {
    let at = 0;
    while (at < a.length && a[at] === b[at]) at++;
    const from = Math.max(0, at - SHOWN_BEFORE);
    const unit = typeof a === 'string' ? 'character' : 'byte';
    return [`${unit} ${formatNumber(at)} of ${path}`, excerpt(a, from), excerpt(b, from)];
  }
  const [ours, theirs] = [partsOf(a), partsOf(b)];
  if (ours && theirs && depth < DEEPEST) {
    const key = Object.keys({ ...ours, ...theirs }).find((key) => !isDeepStrictEqual(ours[key], theirs[key]));
    if (key !== undefined)
      return find(ours[key], theirs[key], path + (/^\d+$/.test(key) ? `[${key}]` : `.${key}`), depth + 1);
  }
  return [path, show(a), show(b)];
}

/** Lines that show the first place where two masked events differ. */
export function describeParting(a: unknown, b: unknown): string[] {
  if (isDeepStrictEqual(a, b)) return ['They differ only in a secret, or in what is not kept.'];
  const [place, ...sides] = find(a, b, 'event', 0);
  return [`They first differ at ${printable(place)}:`, ...sides.map((side) => `  ${side}`)];
}
