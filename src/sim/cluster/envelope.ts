import type { TracedMessage } from '../kernel/trace';
import { Copier, copyOf, copyPlainTree } from '../../support/copy';
import { mixText } from '../../support/hash';
import type { Member } from './member';

/** A kind of traffic (messages, requests, service events, sockets) and what happens at its far end. */
export interface Channel<Header = unknown> {
  /** Says in recordings which channel carried a message. */
  readonly name: string;
  /** Runs as the recipient's code. It must copy the payload before users' code sees it. */
  receive(envelope: Envelope<Header>): void;
  /** The message was dropped on the way, or its recipient was down. */
  lost?(envelope: Envelope<Header>, reason: string): void;
}

/** A message on its way. Rules decide its fate through `dropReason`, `delay`, `copies` and `isHeld`. */
export class Envelope<Header = unknown> implements TracedMessage {
  readonly id: number;
  readonly sender: Member;
  readonly recipient: Member;
  readonly from: string;
  readonly to: string;
  readonly type: string;
  /** A private copy, shared with the trace. Never change it, and never hand it out. */
  payload: unknown;
  hash: number;
  size: number;
  readonly channel: Channel<Header>;
  /** The channel's own data, such as a request's number. Plain data, because recordings keep it. */
  readonly header: Header;
  /** Its place, from 1, among the messages of its type on its link. */
  nth = 0;
  /** Its place, from 1, among all messages on its link. */
  nthOnLink = 0;
  /** The `seq` of its send event. */
  sendSeq = 0;
  sentAt = 0;
  latency = 0;

  dropReason: string | undefined;
  /** Added to the latency. */
  delay = 0;
  /** For each duplicate, how long after the original it arrives. */
  copies: number[] | undefined;
  /** Stops it where it is until `network.release`. */
  isHeld = false;
  /** The rule that held it, after which it goes on. */
  heldBy: unknown;
  isDuplicate = false;
  /** A filter has given it another payload than was sent. Only declared, so that others stay small. */
  declare isAltered: true | undefined;
  #isPlainTree: boolean;

  constructor(
    id: number,
    sender: Member,
    recipient: Member,
    type: string,
    payload: unknown,
    channel: Channel<Header>,
    header: Header,
  ) {
    const copier = new Copier();
    this.id = id;
    this.sender = sender;
    this.recipient = recipient;
    this.from = sender.name;
    this.to = recipient.name;
    this.type = type;
    this.payload = copier.copy(payload);
    this.hash = mixText(mixText(copier.hash, type), recipient.name);
    this.size = copier.size;
    this.#isPlainTree = copier.isPlainTree;
    this.channel = channel;
    this.header = header;
  }

  /** A copy that users' code may keep and change. */
  copyPayload(): unknown {
    return this.#isPlainTree ? copyPlainTree(this.payload) : copyOf(this.payload);
  }

  /** Goes on with the payload of an altered clone. */
  adoptPayloadOf(clone: Envelope): void {
    this.payload = clone.payload;
    this.hash = clone.hash;
    this.size = clone.size;
    this.isAltered = true;
    this.#isPlainTree = clone.#isPlainTree;
  }

  /** The same message again with a fate of its own, and perhaps with another payload. */
  clone(payload = this.payload): Envelope<Header> {
    const { id, sender, recipient, type, channel, header, nth, nthOnLink, sendSeq, sentAt, latency } = this;
    const clone = new Envelope(id, sender, recipient, type, payload, channel, header);
    if (this.isAltered || payload !== this.payload) clone.isAltered = true;
    return Object.assign(clone, { nth, nthOnLink, sendSeq, sentAt, latency, heldBy: this.heldBy });
  }
}
