// The framing of HTTP/1, RFC 9112.

export const SWITCHING_PROTOCOLS = 101;

/** The method and target of the request that `head` begins with. */
export function requestIn(head: string): { method: string; target: string } | undefined {
  const [, method, target] = /^([A-Z][A-Z-]{2,15}) ([^\s?]\S*) HTTP\/1\.[01]\r\n/.exec(head) ?? [];
  return method && target ? { method, target } : undefined;
}

/** `NaN` unless `head` begins with a reply. */
export function statusIn(head: string): number {
  return Number(/^HTTP\/1\.[01] (\d{3})/.exec(head)?.[1]);
}

/** Whether the real reply is still to come, as after "100 Continue". */
export function isInterim(status: number): boolean {
  return status < 200 && status !== SWITCHING_PROTOCOLS;
}

export interface Body {
  readonly bytes: Buffer;
  readonly end: number;
  readonly isPartial: boolean;
}

export function headAt(bytes: Buffer, start: number): string | undefined {
  const end = bytes.indexOf('\r\n\r\n', start);
  return end < 0 ? undefined : bytes.toString('latin1', start, end + 4);
}

export function headerOf(head: string, name: string): string | undefined {
  return new RegExp(`\r\n${name}:(.*)`, 'i').exec(head)?.[1]?.trim();
}

function chunksAt(bytes: Buffer, start: number): Body {
  const chunks: Buffer[] = [];
  for (let at = start, lineEnd; (lineEnd = bytes.indexOf('\r\n', at)) >= 0;) {
    const size = parseInt(bytes.toString('latin1', at, lineEnd), 16);
    const trailersEnd = size === 0 ? bytes.indexOf('\r\n\r\n', lineEnd) : -1;
    if (trailersEnd >= 0) return { bytes: Buffer.concat(chunks), end: trailersEnd + 4, isPartial: false };
    if (!(size > 0)) break;
    chunks.push(bytes.subarray(lineEnd + 2, lineEnd + 2 + size));
    at = Math.min(bytes.length, lineEnd + size + 4);
  }
  return { bytes: Buffer.concat(chunks), end: bytes.length, isPartial: true };
}

export function bodyOfSize(bytes: Buffer, start: number, size: number): Body {
  const end = Math.min(bytes.length, start + size);
  return { bytes: bytes.subarray(start, end), end, isPartial: end < start + size };
}

/** `usualSize` holds if the head gives none. */
export function bodyAt(bytes: Buffer, start: number, head: string, usualSize: number): Body {
  if (/chunked/i.test(headerOf(head, 'transfer-encoding') ?? '')) return chunksAt(bytes, start);
  const size = Number(headerOf(head, 'content-length'));
  return bodyOfSize(bytes, start, size >= 0 ? size : usualSize);
}
