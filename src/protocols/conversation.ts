import { UNNAMED_DATA } from '../support/message-types';
import type { Labels, Part } from './labels';

/** The smallest unit of a protocol, and the name of what it belongs to. */
export interface Frame {
  readonly type: string;
  /** It may lie in bytes that are still to come. */
  readonly end: number;
}

/** Reads the frame at `start`. Gives nothing, and changes nothing, if it needs more bytes to name it. */
type FrameReader = (bytes: Buffer, start: number) => Frame | undefined;

/** Follows both directions of one connection, and so knows which request a reply answers. */
export interface Conversation {
  readonly readRequest: FrameReader;
  readonly readReply: FrameReader;
}

/** A longer pipeline's rest travels with the last of these, so that its size doesn't multiply a run's events. */
const MOST_PARTS = 16;
/** Bytes that have made no frame by this length are not the protocol. */
const LONGEST_HEAD = 65_536;
const NOTHING: Buffer = Buffer.alloc(0);

/** One direction, in which writes may end anywhere. */
class Direction {
  /** The start of a frame that has no name yet. */
  #head = NOTHING;
  /** How many bytes of the last frame are still to come. */
  #missing = 0;
  #type: string = UNNAMED_DATA;

  constructor(private readonly read: FrameReader) {}

  split(written: Buffer): Part[] {
    const offset = this.#head.length;
    const bytes = offset > 0 ? Buffer.concat([this.#head, written]) : written;
    const starts = this.#missing > 0 ? [{ type: this.#type, at: 0 }] : [];
    let at = this.#missing;
    for (let frame; at < bytes.length && (frame = this.read(bytes, at)); at = frame.end) {
      const type = (this.#type = frame.type);
      if (type !== starts.at(-1)?.type && starts.length < MOST_PARTS)
        starts.push({ type, at: Math.max(0, at - offset) });
    }
    this.#missing = Math.max(0, at - bytes.length);
    this.#head = at < bytes.length ? Buffer.from(bytes.subarray(at)) : NOTHING;
    if (this.#head.length > LONGEST_HEAD)
      [this.#head, this.#missing, this.#type] = [NOTHING, Infinity, UNNAMED_DATA];
    if (starts.length === 0) return [{ type: UNNAMED_DATA, bytes: written }];
    return starts
      .map(({ type, at }, index) => ({ type, bytes: written.subarray(at, starts[index + 1]?.at) }))
      .filter((part) => part.bytes.length > 0);
  }
}

/** Gives each request of a pipeline, and each reply, a message of its own. Neighbours of one name share theirs. */
export class ConversationLabels implements Labels {
  readonly #outgoing: Direction;
  readonly #incoming: Direction;

  constructor(conversation: Conversation, isServer: boolean) {
    const requests = new Direction((bytes, start) => conversation.readRequest(bytes, start));
    const replies = new Direction((bytes, start) => conversation.readReply(bytes, start));
    [this.#outgoing, this.#incoming] = isServer ? [replies, requests] : [requests, replies];
  }

  split(bytes: Buffer): Part[] {
    return this.#outgoing.split(bytes);
  }

  saw(_type: string, bytes: Buffer): void {
    this.#incoming.split(bytes);
  }
}
