// Puts each TCP connection together again, so that retransmissions and cut reads don't show.

import { fromPayload } from '../../node/network/payload';
import { isOmitted } from '../../sim/kernel/events';
import { type SegmentHeader, TYPES } from '../../node/network/tcp/segment';
import { firstIndex, type Message, type RunIndex } from './run-index';
import type { StoryEvent } from './types';

/** What a write put on the wire, however often it was sent. */
export interface Piece {
  readonly send: StoryEvent;
  readonly events: StoryEvent[];
  readonly header: Partial<SegmentHeader>;
  /** Its offsets in its stream. */
  start: number;
  end: number;
  delivery?: StoryEvent;
  /** With this event, it and all before it had arrived. */
  arrival?: StoryEvent;
}

/** One direction of a connection. */
export class Stream {
  bytes = Buffer.alloc(0);
  /** Those with data, in order. */
  readonly pieces: Piece[] = [];
  /** The connect or the accept. */
  opening: Piece | undefined;
  /** The FIN and the resets. */
  readonly closings: Piece[] = [];
  /** How many bytes got through a `cut` fault. */
  cutAt = Infinity;
  /** The run no longer keeps some of its bytes, so no protocol can be followed. */
  hasGap = false;
  readonly #bySeq = new Map<number, Piece>();

  add({ send, events, delivery }: Message, header: Partial<SegmentHeader>): void {
    const known = header.seq === undefined ? undefined : this.#bySeq.get(header.seq);
    const piece = known ?? { send, events: [], header, start: 0, end: 0 };
    piece.events.push(...events);
    if (delivery && delivery.seq < (piece.delivery?.seq ?? Infinity)) piece.delivery = delivery;
    if (header.cut) Object.assign(piece, { header });
    if (header.seq !== undefined) this.#bySeq.set(header.seq, piece);
    if (known) return;
    if (header.kind === 'connect' || header.kind === 'accept') this.opening = piece;
    if (header.kind === 'end' || header.kind === 'reset') this.closings.push(piece);
  }

  join(): void {
    const parts: Buffer[] = [];
    let length = 0;
    let arrival = this.opening?.delivery;
    for (let seq = 1, piece; (piece = this.#bySeq.get(seq)); seq++) {
      const { delivery, header, send } = piece;
      arrival = arrival && delivery && (delivery.seq > arrival.seq ? delivery : arrival);
      piece.arrival = arrival;
      if (header.kind !== 'data' || send.type === TYPES.hello) continue;
      const { payload } = delivery ?? send;
      const bytes = fromPayload(payload);
      this.hasGap ||= isOmitted(payload);
      if (header.cut) this.cutAt = Math.min(this.cutAt, length + header.cut.bytes);
      [piece.start, piece.end] = [length, (length += bytes.length)];
      parts.push(bytes);
      this.pieces.push(piece);
    }
    this.bytes = Buffer.concat(parts);
  }

  /** The pieces that hold any of these bytes. */
  piecesIn(start: number, end: number): Piece[] {
    return this.pieces.slice(
      firstIndex(this.pieces, (piece) => piece.end > start),
      firstIndex(this.pieces, (piece) => piece.start >= end),
    );
  }
}

export interface Connection {
  /** From the client. */
  readonly up: Stream;
  readonly down: Stream;
  readonly connect: Piece;
}

/** The connections whose opening is among the events. */
export function connectionsOf({ messages }: RunIndex): Connection[] {
  const pairs = new Map<string, { up: Stream; down: Stream }>();
  for (const message of messages.values()) {
    if (message.channel !== 'tcp') continue;
    const header: Partial<SegmentHeader> = message.header ?? {};
    if (typeof header.end !== 'string' || header.kind === 'ack') continue;
    const id = header.end.slice(1);
    const pair = pairs.get(id) ?? { up: new Stream(), down: new Stream() };
    pairs.set(id, pair);
    (header.end.startsWith('<') ? pair.up : pair.down).add(message, header);
  }
  return [...pairs.values()].flatMap(({ up, down }) => {
    up.join();
    down.join();
    return up.opening ? { up, down, connect: up.opening } : [];
  });
}
