// The `cut` fault. It marks a segment's header, so a copy that is sent again, or played from a
// recording, is cut at the same place. The reader's end does the cutting, once the segment's turn has come.

import type { Cluster, Connections } from '../../../sim/cluster/cluster';
import type { Envelope } from '../../../sim/cluster/envelope';
import type { RandomStream } from '../../../sim/kernel/random';
import { fromPayload } from '../payload';
import { type Cut, type SegmentHeader, TYPES } from './segment';

const END_OF_HEAD = '\r\n\r\n';
/** Length prefixes and delimiters are this near an end. */
const EDGE = 5;

const listeners = new WeakMap<Cut, () => void>();

/** Places at which a part looks whole are as likely as all the others. At least one byte is left out. */
function placeIn(data: Buffer, random: RandomStream): number {
  const last = data.length - 1;
  const anywhere = random.integer(0, last);
  const after = (text: string, at: number): number => (at < 0 ? anywhere : at + text.length);
  const places = [
    0,
    after(END_OF_HEAD, data.indexOf(END_OF_HEAD)),
    after('\n', data.lastIndexOf('\n', anywhere)),
    Math.max(0, data.length - random.integer(1, EDGE)),
    anywhere,
    anywhere,
  ].filter((place) => place <= last);
  return places[random.integer(0, places.length - 1)]!;
}

/** Cuts the segments that `channel` carries. */
export function cutterOf(cluster: Cluster, channel: Envelope['channel']): Connections['cut'] {
  return (envelope, { bytes, how = 'fin' }, onCut) => {
    if (envelope.channel !== channel) return false;
    const { from, to, type, nth, payload, header } = envelope as Envelope<SegmentHeader>;
    if (header.kind !== 'data' || type === TYPES.hello || header.cut) return false;
    const data = fromPayload(payload);
    if (data.length === 0) return false;
    const cut = {
      bytes: bytes ?? placeIn(data, cluster.kernel.stream(`cut/${from}/${to}/${type}/${nth}`)),
      how,
    };
    header.cut = cut;
    listeners.set(cut, () => onCut(cut.bytes));
    return true;
  };
}

/** Counts down to a cut, at the reader's end. */
export class PendingCut {
  readonly cut: Cut;
  /** How many more bytes get through. */
  left: number;

  constructor(cut: Cut) {
    this.cut = cut;
    this.left = cut.bytes;
  }

  /** Tells the fault that it took effect. */
  report(): void {
    listeners.get(this.cut)?.();
  }
}
