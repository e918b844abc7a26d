import type { Envelope } from '../../../sim/cluster/envelope';
import { releaseInOrder } from '../../../sim/faults/mechanisms/holds';
import type { Injector } from '../../../sim/faults/injector';
import { getOrMake } from '../../../support/maps';

/** What actions have asked for a message that is being sent. If they ask nothing, it goes its way. */
export interface SendDecision {
  isDelivered: boolean;
  isDropped: boolean;
  isStored: boolean;
  /** The payloads of its altered copies. */
  readonly altered: unknown[];
}

/** Carries out on the network what actions decide when they see a send event. */
export class SendDecisions {
  readonly #injector: Injector;
  readonly #decided = new Map<number, SendDecision>();
  readonly #stored = new Map<number, Envelope>();

  constructor(injector: Injector) {
    this.#injector = injector;
    injector.cluster.network.addRule('filter', (envelope) => {
      const decision = this.#decided.get(envelope.id);
      if (!decision) return;
      this.#decided.delete(envelope.id);
      this.#carryOut(decision, envelope);
    });
  }

  of(messageId: number): SendDecision {
    const undecided = (): SendDecision => ({
      isDelivered: false,
      isDropped: false,
      isStored: false,
      altered: [],
    });
    return getOrMake(this.#decided, messageId, undecided);
  }

  /** Sends on those of the messages that are stored. */
  release(messageIds: Iterable<number>): void {
    const envelopes: Envelope[] = [];
    for (const id of messageIds) {
      const decision = this.#decided.get(id);
      if (decision?.isStored) decision.isDelivered = true;
      const envelope = this.#stored.get(id);
      this.#stored.delete(id);
      if (envelope) envelopes.push(envelope);
    }
    releaseInOrder(this.#injector.cluster.network, envelopes);
  }

  #carryOut({ isDelivered, isDropped, isStored, altered }: SendDecision, envelope: Envelope): void {
    const { cluster, effects } = this.#injector;
    const { network, kernel } = cluster;
    const copies = altered.map((payload) => envelope.clone(payload));
    for (const copy of copies) {
      effects.tally('alterMessage');
      kernel.trace.recordMessage('fault', copy.from, copy, copy.sendSeq, { detail: 'altered' });
    }
    if (!isDelivered && isStored) {
      envelope.isHeld = true;
      this.#stored.set(envelope.id, envelope);
      effects.tally('holdMessage');
      network.record('hold', envelope);
    } else if (!isDelivered && copies.length > 0) {
      // It takes the original's place, because a drop would tell the channel that nothing arrives.
      envelope.adoptPayloadOf(copies.shift()!);
    } else if (!isDelivered && isDropped) {
      envelope.dropReason = 'filtered';
      effects.tally('dropMessage');
    }
    for (const copy of copies) {
      copy.isDuplicate = true;
      network.release(copy);
    }
  }
}
