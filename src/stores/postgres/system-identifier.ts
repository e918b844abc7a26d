// initdb makes a database's identifier of the real date. Replies and the stream to a standby show it, so a run
// would differ from one machine to the next.

import type { Snapshot } from '../guest/data-folder';

const CONTROL_FILE = 'global/pg_control';
const LOG_SEGMENT = /^pg_wal\/[\dA-F]{24}$/;
/** In the header of a segment's first page. The control file begins with it. */
const PLACE_IN_SEGMENT = 24;
/** As if made at the start of 2025. */
export const IDENTIFIER = Buffer.from(BigUint64Array.of(1_735_689_600n << 32n).buffer);

/** The CRC-32C of the bytes before each offset. */
function checksumsOf(bytes: Uint8Array): Buffer[] {
  let state = ~0;
  return [...bytes].map((byte) => {
    const before = Buffer.from(Int32Array.of(~state).buffer);
    state ^= byte;
    for (let bit = 0; bit < 8; bit++) state = (state >>> 1) ^ (state & 1 ? 0x82f63b78 : 0);
    return before;
  });
}

/** Its checksum follows all that it covers, at a place that depends on the version. */
function controlFileFrom(made: Buffer): Buffer {
  const end = checksumsOf(made).findIndex((sum, at) => at > 0 && sum.equals(made.subarray(at, at + 4)));
  const control = Buffer.from(made);
  control.set(IDENTIFIER);
  control.set(checksumsOf(control)[end]!, end);
  return control;
}

export function withFixedIdentifier(made: Snapshot): Snapshot {
  const files = new Map(made).set(CONTROL_FILE, controlFileFrom(Buffer.from(made.get(CONTROL_FILE)!)));
  for (const [name, content] of made) {
    if (!LOG_SEGMENT.test(name)) continue;
    const segment = Buffer.from(content!);
    segment.set(IDENTIFIER, PLACE_IN_SEGMENT);
    files.set(name, segment);
  }
  return files;
}
