// TCP cuts a credential anywhere: between writes, and again between reads. So each direction of each
// connection is put together, masked whole, and cut as before.

import type { SegmentHeader } from '../../node/network/tcp/segment';
import { PROTOCOLS } from '../../protocols';
import { isOmitted } from '../../sim/kernel/events';
import { UNNAMED_DATA } from '../../support/message-types';
import type { RecordedEvent } from '../recording/types';
import { latin1Of, type MaskBytes } from './values';

/** A read is looked for in this many of its link's connections, latest first. */
const RECENT_STREAMS = 64;

interface Piece {
  readonly stream: Stream;
  readonly bytes: string;
  start: number;
}

class Stream {
  /** By their place in the stream, so that one which is sent again counts once. */
  readonly pieces = new Map<number, Piece>();
  /** Deliveries that wait for an earlier one, by their start. */
  readonly #early = new Map<number, number>();
  /** How many bytes have arrived in order. */
  arrived = 0;
  /** The place of the first piece that the run no longer keeps, and then its offset in `bytes`. */
  gap = { seq: Infinity, at: Infinity };
  bytes = '';
  masked = '';

  join(): void {
    for (const [seq, piece] of [...this.pieces].sort(([a], [b]) => a - b)) {
      if (seq > this.gap.seq) this.gap.at = Math.min(this.gap.at, this.bytes.length);
      piece.start = this.bytes.length;
      this.bytes += piece.bytes;
    }
  }

  arrive({ start, bytes }: Piece): void {
    if (start >= this.arrived && bytes !== '') this.#early.set(start, start + bytes.length);
    for (let end; (end = this.#early.get(this.arrived)) !== undefined; this.arrived = end)
      this.#early.delete(this.arrived);
  }
}

function bytesOf({ payload }: RecordedEvent): string | undefined {
  return typeof payload === 'string' || ArrayBuffer.isView(payload) ? latin1Of(payload) : undefined;
}

function isDataType(type: string): boolean {
  return type === UNNAMED_DATA || PROTOCOLS.some(({ ownNames }) => ownNames?.test(type));
}

function maskStream(stream: string, mask: MaskBytes, gap = Infinity): string {
  // Past bytes that are gone, nothing tells where frames begin, and so what they hold.
  if (gap < stream.length && PROTOCOLS.some(({ hidesText }) => hidesText?.test(stream.slice(0, gap))))
    return maskStream(stream.slice(0, gap), mask).padEnd(stream.length, '*');
  let masked: string | undefined;
  for (const protocol of PROTOCOLS) masked ??= protocol.maskStream?.(stream, mask);
  return masked ?? mask(stream);
}

function linkOf(from: string | undefined, to: string | undefined): string {
  return JSON.stringify([from, to]);
}

/** The bytes that a run's sockets carried. */
export class Streams {
  readonly #streams = new Map<string, Stream>();
  /** For each event with bytes of a stream, by `seq`. A read that couldn't be placed has its link's streams. */
  readonly #places = new Map<number, Piece | readonly Stream[]>();

  /** Without a message's header, all that its link carries counts as one stream. */
  constructor(events: readonly RecordedEvent[]) {
    const headers = new Map<number | undefined, Partial<SegmentHeader>>();
    for (const { channel, messageId, header } of events)
      if (channel === 'tcp' && header) headers.set(messageId, header);
    for (const event of events) {
      const { messageId, type = '', from, to } = event;
      const header = headers.get(messageId);
      if (messageId === undefined || !(header ? header.kind === 'data' : isDataType(type))) continue;
      const { end = linkOf(from, to), seq = messageId } = header ?? {};
      const stream = this.#streams.get(end) ?? new Stream();
      this.#streams.set(end, stream);
      if (isOmitted(event.payload)) stream.gap.seq = Math.min(stream.gap.seq, seq);
      const bytes = bytesOf(event);
      if (bytes === undefined) continue;
      const piece = stream.pieces.get(seq) ?? { stream, bytes, start: 0 };
      stream.pieces.set(seq, piece);
      // A filter may have put other bytes in its place.
      if (piece.bytes === bytes) this.#places.set(event.seq, piece);
    }
    for (const stream of this.#streams.values()) stream.join();
    this.#placeReads(events);
  }

  mask(maskBytes: MaskBytes): void {
    for (const stream of this.#streams.values())
      stream.masked = maskStream(stream.bytes, maskBytes, stream.gap.at);
  }

  /** The event's payload after `mask`, if it is part of a stream. */
  payloadOf({ seq, payload }: RecordedEvent): unknown {
    const place = this.#places.get(seq);
    if (!place) return undefined;
    if (!('stream' in place)) return place.some(({ bytes, masked }) => bytes !== masked) ? '***' : undefined;
    const masked = place.stream.masked.slice(place.start, place.start + place.bytes.length);
    if (masked === place.bytes) return payload;
    const bytes = Buffer.from(masked, 'latin1');
    return typeof payload === 'string' ? bytes.toString() : bytes;
  }

  /** A read names no connection, but says how many of the bytes that had arrived were waiting. */
  #placeReads(events: readonly RecordedEvent[]): void {
    const recent = new Map<string, Stream[]>();
    for (const event of events) {
      const piece = this.#places.get(event.seq);
      if (event.kind === 'deliver' && piece && 'stream' in piece) {
        const link = linkOf(event.from, event.to);
        const others = (recent.get(link) ?? []).filter((stream) => stream !== piece.stream);
        recent.set(link, [piece.stream, ...others.slice(0, RECENT_STREAMS)]);
        piece.stream.arrive(piece);
      }
      if (event.kind !== 'io' || event.waiting === undefined) continue;
      const { waiting, peer, node } = event;
      const bytes = bytesOf(event);
      if (bytes === undefined) continue;
      const streams = recent.get(linkOf(peer, node)) ?? [];
      const found = streams
        .map((stream) => ({ stream, bytes, start: stream.arrived - waiting }))
        .find(({ stream, start }) => start >= 0 && stream.bytes.startsWith(bytes, start));
      this.#places.set(event.seq, found ?? streams);
    }
  }
}
