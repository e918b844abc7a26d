// The framing of Redis's protocol, RESP 2 and 3.

/** A simple value, or the head of a list, map or set. */
export interface Token {
  /** Its first character. */
  readonly type: string;
  /** As much of its text as is there. Empty for a head, and nothing for a null. */
  readonly data: Buffer | undefined;
  /** How many of the values that follow belong to it. */
  readonly children: number;
  /** Past the end of the bytes, if the token isn't whole. */
  readonly end: number;
}

const CRLF = '\r\n';
const WITH_LENGTH = '$=!';
const VALUES_PER_ENTRY: Readonly<Record<string, number>> = { '*': 1, '~': 1, '>': 1, '%': 2, '|': 2 };

/** The token that begins at `start`, once its first line is there. */
export function tokenAt(bytes: Buffer, start: number): Token | undefined {
  const lineEnd = bytes.indexOf(CRLF, start);
  if (lineEnd < 0) return undefined;
  const type = bytes.toString('latin1', start, start + 1);
  const end = lineEnd + CRLF.length;
  const perEntry = VALUES_PER_ENTRY[type];
  if (!perEntry && !WITH_LENGTH.includes(type))
    return { type, data: type === '_' ? undefined : bytes.subarray(start + 1, lineEnd), children: 0, end };
  const size = Number(bytes.toString('latin1', start + 1, lineEnd));
  if (!Number.isSafeInteger(size) || size < 0) return { type, data: undefined, children: 0, end };
  if (!perEntry)
    return { type, data: bytes.subarray(end, end + size), children: 0, end: end + size + CRLF.length };
  // Attributes stand before the value that they describe.
  return { type, data: bytes.subarray(end, end), children: size * perEntry + (type === '|' ? 1 : 0), end };
}
