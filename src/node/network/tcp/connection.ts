import { labelsFor, PROTOCOLS } from '../../../protocols';
import type { Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import { PACKET } from '../../../sim/cluster/network';
import { END_OF_INSTANT } from '../../../sim/kernel/queue';
import type { ErrorCode } from '../handles/bindings';
import type { Owner } from '../handles/owner';
import { fromPayload, toPayload } from '../payload';
import { PendingCut } from './cuts';
import { Inbox } from './inbox';
import { KeepAlive } from './keep-alive';
import { Outbox } from './outbox';
import {
  type Cut,
  otherEnd,
  type Route,
  type Segment,
  type SegmentHeader,
  type SegmentKind,
  TYPES,
} from './segment';
import type { Transport } from './transport';

/** How much may be written and not yet read, before writes have to wait: both sides' buffers together. */
const WINDOW = 262_144;
const LARGEST_SEGMENT = 65_536;

/** One end of a TCP connection, as the operating system holds it. It outlives its socket's `close`. */
export class Connection {
  readonly name: string;
  readonly owner: Owner;
  readonly remote: Member;
  readonly route: Route;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly keepAlive: KeepAlive;
  isEstablished = false;
  /** The other end has sent all that it will. */
  hasEnded = false;
  /** Its process was killed. */
  isOrphaned = false;
  /** Why it broke. */
  error: ErrorCode | undefined;
  /** Called when there may be something new to read, to write or to report. */
  onChange: () => void = () => undefined;
  readonly #transport: Transport;
  #labels = labelsFor(false);
  /** Segments that overtook an earlier one. */
  readonly #early = new Map<number, Envelope<SegmentHeader>>();
  #sent = 0;
  #received = 0;
  #unread = 0;
  #lastArrival = 0;
  /** Data that is written by this time arrives at this time. */
  #goodbyeArrival = -Infinity;
  #isShutDown = false;
  #isClosed = false;
  #pendingCut: PendingCut | undefined;
  /** A fault has ended the stream that comes in. */
  #isCut = false;

  constructor(transport: Transport, name: string, owner: Owner, remote: Member, route: Route) {
    this.#transport = transport;
    this.name = name;
    this.owner = owner;
    this.remote = remote;
    this.route = route;
    this.inbox = new Inbox(owner.cluster.kernel.stream(`chunks/${name}`));
    const giveUp = (): void => {
      this.break('ETIMEDOUT');
      if (this.peer?.isEstablished) this.peer.loseTouch();
      else this.peer?.break('ETIMEDOUT');
    };
    this.outbox = new Outbox(owner, (segment) => this.#transmit(segment), giveUp);
    const probe = {
      header: { end: otherEnd(name), kind: 'probe' },
      type: TYPES.probe,
      payload: undefined,
    } as const;
    this.keepAlive = new KeepAlive(owner, () => this.#transmit(probe), giveUp);
  }

  get peer(): Connection | undefined {
    return this.#transport.find(otherEnd(this.name));
  }

  /** Its process still has it open. */
  get isHeld(): boolean {
    return !this.#isClosed && !this.error;
  }

  /** How many bytes a write can hand over now. A player that runs only this node has no reader to wait for. */
  get room(): number {
    return this.owner.cluster.runsCodeOf(this.remote) ? WINDOW - this.#unread : Infinity;
  }

  connect(): void {
    const { route } = this;
    this.#send('connect', TYPES.connect, 'path' in route ? route : { port: route.to.port }, { route });
  }

  accept(): void {
    this.isEstablished = true;
    const protocol = this.owner.member.protocol;
    this.#labels = labelsFor(true, protocol);
    this.#send('accept', TYPES.accept, undefined, protocol ? { protocol } : undefined);
  }

  write(bytes: Buffer): void {
    // The proxy that made the cut passes nothing on, such as a server's 400 for half a request.
    if (this.#isCut) {
      this.break('EPIPE');
      this.#sendReset();
      return;
    }
    this.#unread += bytes.length;
    const { cluster, member } = this.owner;
    const { greeting } =
      PROTOCOLS.find(({ name }) => name === member.protocol && !this.remote.protocol) ?? {};
    const size = cluster.network.isSlow(member, this.remote) ? PACKET : LARGEST_SEGMENT;
    for (let start = 0; start < bytes.length; start += size) {
      for (const part of this.#labels.split(bytes.subarray(start, start + size))) {
        this.#send('data', part.type, toPayload(part.bytes));
        if (greeting?.test(part.type)) member.welcomes.set(this.remote.name, cluster.kernel.now);
      }
    }
  }

  /**
   * Its process has been told to stop. Its last words will arrive with what is on its way, so that one read can take
   * both. Latencies would seldom have it so, and a later fault still gives the two apart.
   */
  expectGoodbye(): void {
    if (!this.outbox.isEmpty) this.#goodbyeArrival = this.#lastArrival;
  }

  /** A TLS greeting takes up no room. */
  greet(greeting: string): void {
    if (!this.error) this.#send('data', TYPES.hello, greeting);
  }

  read(limit?: number): Buffer {
    const waiting = this.inbox.size;
    const { bytes, isAsWritten } = this.inbox.take(limit);
    if (!isAsWritten) {
      const fields = { type: 'read', peer: this.remote.name, bytes: bytes.length, waiting };
      const { trace } = this.owner.cluster.kernel;
      trace.cause = trace.record('io', this.owner.member.name, fields, toPayload(bytes));
    }
    const { peer } = this;
    if (peer) {
      peer.#unread -= bytes.length;
      peer.onChange();
    }
    return bytes;
  }

  shutDown(): void {
    if (this.#isShutDown || this.error || !this.isEstablished) return;
    this.#isShutDown = true;
    this.#send('end', TYPES.end);
  }

  /** What was written still goes out, unless data is left unread: that resets the connection. */
  close(): void {
    this.#isClosed = true;
    this.onChange = () => undefined;
    if (this.inbox.size > 0) this.abort();
    else if (!this.isEstablished && this.outbox.isStalled) this.#forget();
    else this.shutDown();
    this.#forgetIfDone();
  }

  /** Its process was killed, and the machine closes it. */
  orphan(): void {
    this.isOrphaned = true;
    this.outbox.orphan();
    this.keepAlive.configure(false, 0);
    if (this.isEstablished) this.close();
    else this.abort();
  }

  /** Breaks this end, and tells the other. The reset doesn't overtake what was sent before it. */
  abort(): void {
    if (this.error) return;
    this.break('ECONNRESET');
    if (this.#sent > 0) this.#sendReset();
  }

  break(error: ErrorCode): void {
    if (this.error) return;
    this.error = error;
    this.#forget();
    this.onChange();
  }

  receive(envelope: Envelope<SegmentHeader>): void {
    const { kind, seq } = envelope.header;
    this.keepAlive.heard();
    if (kind === 'reset') {
      if (envelope.type === TYPES.refuse) this.break('path' in this.route ? 'ENOENT' : 'ECONNREFUSED');
      else this.break(this.hasEnded ? 'EPIPE' : 'ECONNRESET');
      return;
    }
    if (this.#isCut) {
      this.#sendReset();
      return;
    }
    // Only the accept answers a connect, so the other end asks again if this one crashes first.
    const peer = kind !== 'connect' && this.#acknowledge(seq) ? this.peer : undefined;
    if (seq === undefined) {
      peer?.keepAlive.heard();
      return;
    }
    if (seq >= this.#received) this.#early.set(seq, envelope);
    for (let next; !this.error && !this.#isCut && (next = this.#early.get(this.#received));) {
      this.#early.delete(this.#received++);
      this.#take(next);
    }
    if (this.error) return;
    if (peer && !this.#isCut) {
      peer.outbox.acknowledge(seq);
      peer.#forgetIfDone();
    }
    this.#forgetIfDone();
    this.onChange();
  }

  /** The other end is gone, and no word of it has come. Only what this end sends can find that out. */
  loseTouch(): void {
    // A writer that waits for room keeps asking for it.
    if (this.room <= 0 && this.outbox.isEmpty) this.#send('probe', TYPES.probe);
    else this.outbox.noteSilence();
    this.keepAlive.doubt();
  }

  noteLoss({ kind, seq }: SegmentHeader): void {
    if (seq === undefined) this.keepAlive.doubt();
    else if (kind === 'connect' && this.#isClosed) this.#forget();
    else this.outbox.noteLoss(seq);
  }

  #take({ header, type, payload }: Envelope<SegmentHeader>): void {
    if (header.kind === 'accept') {
      this.isEstablished = true;
      if (header.protocol) this.#labels = labelsFor(false, header.protocol);
      this.outbox.acknowledge(0);
      if (this.#isClosed) this.shutDown();
    } else if (header.kind === 'end') {
      this.hasEnded = true;
    } else if (header.kind === 'data') {
      const bytes = fromPayload(payload);
      if (type !== TYPES.hello) this.#labels.saw(type, bytes);
      if (this.#isClosed) this.abort();
      else this.#admit(bytes, header.cut);
    }
  }

  #admit(bytes: Buffer, cut: Cut | undefined): void {
    if (cut && cut.bytes < (this.#pendingCut?.left ?? Infinity)) this.#pendingCut = new PendingCut(cut);
    const pending = this.#pendingCut;
    const part = pending ? bytes.subarray(0, pending.left) : bytes;
    if (part.length > 0) this.inbox.add(part);
    if (!pending) return;
    pending.left -= part.length;
    if (part.length < bytes.length) this.#cutOff(pending);
  }

  /** As a proxy does that closes both its sockets: the writer's has data unread, and so is reset. */
  #cutOff(pending: PendingCut): void {
    const { bytes, how } = pending.cut;
    const { trace } = this.owner.cluster.kernel;
    const fields = { type: 'cut', peer: this.remote.name, bytes, closing: how };
    trace.cause = trace.record('fault', this.owner.member.name, fields);
    pending.report();
    this.#isCut = true;
    if (how === 'fin') this.hasEnded = true;
    else this.break('ECONNRESET');
    this.#sendReset();
  }

  /** Returns whether the other end hears of it. If not, the acknowledgement is sent, and so shows as lost. */
  #acknowledge(seq: number | undefined): boolean {
    const { cluster, member } = this.owner;
    if (!cluster.network.isBlocked(member, this.remote)) return true;
    const header = { end: otherEnd(this.name), kind: 'ack', ...(seq !== undefined && { seq }) } as const;
    this.#transport.send(member, this.remote, { header, type: TYPES.ack, payload: undefined });
    return false;
  }

  #sendReset(): void {
    this.#transport.sendReset(this.owner.member, this.remote, this.name, this.#lastArrival);
  }

  #send(kind: SegmentKind, type: string, payload?: unknown, more?: Partial<SegmentHeader>): void {
    const header = { end: otherEnd(this.name), kind, seq: this.#sent++, ...more };
    // The payload may be a view of the writer's buffer, which is the writer's again after the call.
    this.outbox.send({ header, type, payload: Buffer.isBuffer(payload) ? Buffer.from(payload) : payload });
  }

  #transmit(segment: Segment): void {
    const { cluster, member } = this.owner;
    const wait = this.#goodbyeArrival - cluster.kernel.now;
    const fixed = wait >= 0 && segment.header.kind === 'data' ? wait : undefined;
    const { sentAt, latency, dropReason } = this.#transport.send(member, this.remote, segment, fixed);
    if (dropReason !== undefined) return;
    this.#lastArrival = Math.max(this.#lastArrival, sentAt + latency);
    const { seq } = segment.header;
    if (!seq || cluster.runsCodeOf(this.remote)) return;
    // A player that runs only this node has no other end to say that the segment came.
    const scope = this.owner.isActive ? this.owner.boot : cluster.kernel.root;
    cluster.kernel.after(latency, () => this.outbox.assumeArrival(seq), END_OF_INSTANT, scope);
  }

  #forgetIfDone(): void {
    if (this.#isClosed && this.outbox.isEmpty && (this.hasEnded || this.#sent === 0)) this.#forget();
  }

  #forget(): void {
    this.outbox.clear();
    this.keepAlive.configure(false, 0);
    this.#transport.forget(this);
  }
}
