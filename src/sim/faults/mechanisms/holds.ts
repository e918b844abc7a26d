import type { Cluster } from '../../cluster/cluster';
import type { Envelope } from '../../cluster/envelope';
import type { Member } from '../../cluster/member';
import type { Network } from '../../cluster/network';

interface Hold {
  readonly from: Member | undefined;
  readonly to: Member | undefined;
}

function covers({ from, to }: Hold, sender: Member | undefined, recipient: Member | undefined): boolean {
  return (!from || from === sender) && (!to || to === recipient);
}

/** Sends held messages on, so that none overtakes an earlier one. */
export function releaseInOrder(network: Network, envelopes: readonly Envelope[]): void {
  let latency = 0;
  for (const envelope of envelopes) {
    envelope.latency = latency = Math.max(latency, envelope.latency);
    network.record('release', envelope);
    network.release(envelope);
  }
}

/** Links whose messages wait until they are released. A missing end means any node. */
export class Holds {
  readonly #cluster: Cluster;
  #holds: Hold[] = [];
  #held: Envelope[] = [];

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.network.addRule('hold', (envelope) => {
      if (!this.#isHeld(envelope)) return;
      envelope.isHeld = true;
      this.#held.push(envelope);
      cluster.network.record('hold', envelope);
    });
  }

  hold(from: Member | undefined, to: Member | undefined): void {
    this.#holds.push({ from, to });
  }

  /** Ends the holds within that link, and sends on what no other hold covers, in the order it was sent. */
  release(from: Member | undefined, to: Member | undefined): void {
    const { network } = this.#cluster;
    this.#holds = this.#holds.filter((hold) => !covers({ from, to }, hold.from, hold.to));
    const isFreed = (envelope: Envelope): boolean =>
      covers({ from, to }, envelope.sender, envelope.recipient) || !this.#isHeld(envelope);
    const freed = this.#held.filter(isFreed);
    this.#held = this.#held.filter((envelope) => !isFreed(envelope));
    releaseInOrder(network, freed);
  }

  #isHeld({ sender, recipient }: Envelope): boolean {
    return this.#holds.some((hold) => covers(hold, sender, recipient));
  }
}
