import type { Cluster } from '../cluster/cluster';
import type { Envelope } from '../cluster/envelope';
import type { RandomStream } from '../kernel/random';
import type { ReportEffect } from './effects';
import { isTarget } from './targets';
import {
  ANY_TYPE,
  type ChanceFault,
  DEFAULT_COPY_DELAY,
  DEFAULT_MESSAGE_DELAY,
  type MessageFault,
} from './types';

const SINGLE = { loss: 'dropMessage', duplicate: 'duplicateMessage', delay: 'delayMessage' } as const;

/** Drops, doubles or delays a message, and returns the fault that does exactly that. */
export function strike(envelope: Envelope, kind: MessageFault['kind'], delay = 0): MessageFault {
  const { from, to, type, nth } = envelope;
  if (kind === 'dropMessage') {
    envelope.dropReason = 'lost';
    return { kind, from, to, type, nth };
  }
  if (kind === 'delayMessage') envelope.delay += delay;
  // Sorted, so that the order in which faults strike one message doesn't matter.
  else envelope.copies = [...(envelope.copies ?? []), delay].sort((a, b) => a - b);
  return kind === 'duplicateMessage' && delay === 0
    ? { kind, from, to, type, nth }
    : { kind, from, to, type, nth, delay };
}

interface Waiting {
  readonly fault: MessageFault;
  readonly report: ReportEffect;
}

/** Faults for one message each. A shrinking schedule holds hundreds, so they are looked up by `nth`. */
export class SingleMessageFaults {
  /** How many have not met their message yet. */
  waiting = 0;
  readonly #cluster: Cluster;
  readonly #byNth = new Map<number, Set<Waiting>>();
  readonly #byNthOnLink = new Map<number, Set<Waiting>>();
  #hasRule = false;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  add(fault: MessageFault, report: ReportEffect): () => void {
    if (!this.#hasRule) {
      this.#hasRule = true;
      this.#cluster.network.addRule('fault', (envelope) => {
        this.#apply(this.#byNth.get(envelope.nth), envelope);
        this.#apply(this.#byNthOnLink.get(envelope.nthOnLink), envelope);
      });
    }
    const index = fault.type === ANY_TYPE ? this.#byNthOnLink : this.#byNth;
    const entry = { fault, report };
    const entries = index.get(fault.nth) ?? new Set();
    index.set(fault.nth, entries.add(entry));
    this.waiting++;
    return () => {
      if (entries.delete(entry)) this.waiting--;
    };
  }

  #apply(entries: Set<Waiting> | undefined, envelope: Envelope): void {
    if (!entries) return;
    const cluster = this.#cluster;
    for (const entry of entries) {
      const { kind, from, to, type, delay, until = Infinity } = entry.fault;
      if (type !== ANY_TYPE && type !== envelope.type) continue;
      if (!isTarget(cluster, from, envelope.sender) || !isTarget(cluster, to, envelope.recipient)) continue;
      entries.delete(entry);
      this.waiting--;
      if (envelope.dropReason !== undefined || cluster.kernel.now > until) continue;
      const lateBy = delay ?? (kind === 'delayMessage' ? DEFAULT_MESSAGE_DELAY : 0);
      cluster.faultLastsUntil(cluster.kernel.now + lateBy);
      entry.report(strike(envelope, kind, lateBy));
    }
  }
}

/** Puts a probabilistic fault on the network. Returns the way to take it off. */
export function addChanceFault(
  cluster: Cluster,
  fault: ChanceFault,
  report: ReportEffect,
  twin: number,
): () => void {
  const { kernel, network } = cluster;
  const { kind, at, duration = Infinity, probability, from, to, type } = fault;
  const maxDelay = fault.maxDelay ?? (kind === 'delay' ? DEFAULT_MESSAGE_DELAY : DEFAULT_COPY_DELAY);
  // A stream for each link, named by nothing that shrinking changes.
  const streams = new Map<string, RandomStream>();
  return network.addRule('fault', (envelope) => {
    const { now } = kernel;
    if (now < at || now >= at + duration || envelope.sender === envelope.recipient) return;
    if (type !== undefined && type !== ANY_TYPE && type !== envelope.type) return;
    if (!isTarget(cluster, from, envelope.sender) || !isTarget(cluster, to, envelope.recipient)) return;
    const link = `${envelope.from}/${envelope.to}`;
    let random = streams.get(link);
    if (!random) streams.set(link, (random = kernel.stream(`${kind}/${at}/${twin}/${link}`)));
    if (!random.chance(probability)) return;
    const delay =
      kind === 'loss' ? 0 : random.within([kind === 'delay' ? Math.min(1, maxDelay) : 0, maxDelay]);
    // A fault that never ends can't be waited out.
    if (duration < Infinity) cluster.faultLastsUntil(now + delay);
    report(strike(envelope, SINGLE[kind], delay));
  });
}
