import type { Task } from '../../../sim/kernel/queue';
import type { Owner } from '../handles/owner';
import type { Segment } from './segment';
import { brokenInvariant } from '../../../sim/kernel/invariant';

/** Linux's defaults: a connect gives up after 127 s, and data after about 15 minutes. */
const HANDSHAKE_RETRIES = { first: 1_000, count: 6 };
const DATA_RETRIES = { first: 200, count: 15 };
const LONGEST_WAIT = 120_000;

const waitAfter = (retries: number, first: number): number => Math.min(LONGEST_WAIT, first * 2 ** retries);

/** From the first loss of data until the connection fails with `ETIMEDOUT`. */
export const TIME_TO_GIVE_UP = Array.from({ length: DATA_RETRIES.count + 1 }, (_, retries) =>
  waitAfter(retries, DATA_RETRIES.first),
).reduce((sum, wait) => sum + wait);

/**
 * Segments that have not arrived yet. An acknowledgement is a message only if it is lost: the network says
 * what it lost, and the oldest such segment is sent again after a wait that doubles.
 */
export class Outbox {
  readonly #owner: Owner;
  readonly #transmit: (segment: Segment) => void;
  readonly #giveUp: () => void;
  readonly #unacknowledged = new Map<number, Segment>();
  readonly #lost = new Set<number>();
  #timer: Task | undefined;
  /** The segment that was sent again to try the way. The other lost ones follow once it arrives. */
  #scout: number | undefined;
  #nextSeq = 0;
  #retries = 0;
  #isOrphaned = false;

  constructor(owner: Owner, transmit: (segment: Segment) => void, giveUp: () => void) {
    this.#owner = owner;
    this.#transmit = transmit;
    this.#giveUp = giveUp;
  }

  get isEmpty(): boolean {
    return this.#unacknowledged.size === 0;
  }

  get isStalled(): boolean {
    return this.#lost.size > 0;
  }

  send(segment: Segment): void {
    const seq = segment.header.seq!;
    if (seq !== this.#nextSeq++) this.#broken('TCP sent a segment out of sequence');
    this.#unacknowledged.set(seq, segment);
    this.#transmit(segment);
  }

  acknowledge(seq: number): void {
    this.#unacknowledged.delete(seq);
    this.#lost.delete(seq);
    if (seq !== this.#scout) return;
    this.#scout = undefined;
    this.#retries = 0;
    for (const lost of this.#lostInOrder()) this.#resend(lost);
  }

  assumeArrival(seq: number): void {
    if (!this.#lost.has(seq)) this.acknowledge(seq);
  }

  noteLoss(seq: number): void {
    if (!this.#unacknowledged.has(seq)) return;
    this.#lost.add(seq);
    if (seq === this.#scout) this.#scout = undefined;
    if (!this.#timer && this.#scout === undefined) this.#planRetry(seq);
  }

  /** The process is gone, and its timers with it. The machine goes on sending. */
  orphan(): void {
    this.#isOrphaned = true;
    if (!this.#timer) return;
    this.#timer = undefined;
    const [oldest] = this.#lostInOrder();
    if (oldest !== undefined) this.#planRetry(oldest);
  }

  #planRetry(seq: number): void {
    const { first, count } = seq === 0 ? HANDSHAKE_RETRIES : DATA_RETRIES;
    const retry = (): void => {
      this.#timer = undefined;
      this.#scout = this.#lostInOrder()[0];
      if (this.#scout === undefined) return;
      if (this.#retries++ < count) this.#resend(this.#scout);
      else this.#giveUp();
    };
    const wait = waitAfter(this.#retries, first);
    const owner = this.#owner;
    this.#timer = this.#isOrphaned ? owner.cluster.kernel.after(wait, retry) : owner.defer(retry, wait);
  }

  /** The answer to them was lost, so they all count as lost. */
  noteSilence(): void {
    for (const seq of this.#unacknowledged.keys()) this.noteLoss(seq);
  }

  clear(): void {
    this.#unacknowledged.clear();
    this.#lost.clear();
    if (this.#timer) this.#owner.cluster.kernel.cancel(this.#timer);
  }

  #lostInOrder(): number[] {
    return [...this.#lost].sort((a, b) => a - b);
  }

  #resend(seq: number): void {
    if (!this.#lost.delete(seq)) return;
    this.#transmit(this.#unacknowledged.get(seq) ?? this.#broken('TCP resent an acknowledged segment'));
  }

  #broken(what: string): never {
    return brokenInvariant(what, this.#owner.cluster.kernel);
  }
}
