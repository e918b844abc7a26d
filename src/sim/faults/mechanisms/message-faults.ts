import type { Cluster } from '../../cluster/cluster';
import type { Envelope } from '../../cluster/envelope';
import type { ReportEffect } from '../effects';
import { namesType } from '../message-types';
import { isTarget } from '../targets';
import { ANY_TYPE, DEFAULT_MESSAGE_DELAY, type MessageFault } from '../types';
import type { FaultGate } from './gate';

/** Drops, doubles or delays a message, and returns the fault that does exactly that. */
export function applyToMessage(envelope: Envelope, kind: MessageFault['kind'], delay = 0): MessageFault {
  const { from, to, type, nth } = envelope;
  if (kind === 'dropMessage') {
    envelope.dropReason = 'lost';
    return { kind, from, to, type, nth };
  }
  if (kind === 'delayMessage') envelope.delay += delay;
  // Sorted, so that the order in which faults hit one message doesn't matter.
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
  readonly #gate: FaultGate;
  readonly #byNth = new Map<number, Set<Waiting>>();
  readonly #byNthOnLink = new Map<number, Set<Waiting>>();
  #hasRule = false;

  constructor(cluster: Cluster, gate: FaultGate) {
    this.#gate = gate;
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
      if (type !== ANY_TYPE && !namesType(type, envelope.type)) continue;
      if (!isTarget(cluster, from, envelope.sender) || !isTarget(cluster, to, envelope.recipient)) continue;
      entries.delete(entry);
      this.waiting--;
      if (envelope.dropReason !== undefined || cluster.kernel.now > until) continue;
      if (this.#gate.stops(entry.fault)) continue;
      const lateBy = delay ?? (kind === 'delayMessage' ? DEFAULT_MESSAGE_DELAY : 0);
      cluster.faultLastsUntil(cluster.kernel.now + lateBy);
      if (kind !== 'dropMessage') this.#gate.noteMessage(entry.fault, lateBy);
      entry.report(applyToMessage(envelope, kind, lateBy));
    }
  }
}
