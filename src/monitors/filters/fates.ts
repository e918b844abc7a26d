import type { Envelope } from '../../cluster/envelope';
import { releaseInOrder } from '../../faults/holds';
import type { Injector } from '../../faults/injector';

/** What actions have asked for a message that is being sent. If they ask nothing, it goes its way. */
export interface Fate {
  isDelivered: boolean;
  isDropped: boolean;
  isStored: boolean;
  /** The payloads of its altered copies. */
  readonly altered: unknown[];
}

/** Carries out on the network what actions decide when they see a send event. */
export class Fates {
  readonly #injector: Injector;
  readonly #decided = new Map<number, Fate>();
  readonly #stored = new Map<number, Envelope>();

  constructor(injector: Injector) {
    this.#injector = injector;
    injector.cluster.network.addRule('filter', (envelope) => {
      const fate = this.#decided.get(envelope.id);
      if (!fate) return;
      this.#decided.delete(envelope.id);
      this.#carryOut(fate, envelope);
    });
  }

  of(messageId: number): Fate {
    const fate = this.#decided.get(messageId) ?? {
      isDelivered: false,
      isDropped: false,
      isStored: false,
      altered: [],
    };
    this.#decided.set(messageId, fate);
    return fate;
  }

  /** Sends on those of the messages that are stored. */
  release(messageIds: Iterable<number>): void {
    const envelopes: Envelope[] = [];
    for (const id of messageIds) {
      const fate = this.#decided.get(id);
      if (fate?.isStored) fate.isDelivered = true;
      const envelope = this.#stored.get(id);
      if (this.#stored.delete(id)) envelopes.push(envelope!);
    }
    releaseInOrder(this.#injector.cluster.network, envelopes);
  }

  #carryOut({ isDelivered, isDropped, isStored, altered }: Fate, envelope: Envelope): void {
    const { cluster, effects } = this.#injector;
    const { network, kernel } = cluster;
    const copies = altered.map((payload) => envelope.clone(payload));
    for (const copy of copies) {
      effects.tally('alterMessage');
      kernel.trace.recordMessage('fault', copy.from, copy, copy.sendSeq, 'altered');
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
