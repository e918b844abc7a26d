// Probabilistic concurrency testing for messages (PCTCP: Ozkan, Majumdar, Niksic, Befrouei and Weissenbacher,
// "Randomized testing of distributed systems with probabilistic guarantees", 2018).

import type { Envelope } from '../../../sim/cluster/envelope';
import type { RandomStream } from '../../../sim/kernel/random';
import type { History } from '../history';
import type { Picker } from './reordering';

/** Messages of which each was received before the next was sent, so at most one is on its way. */
interface Chain {
  priority: number;
}

/** How many of the chains that wait for a successor are remembered, the latest first. */
const OPEN_CHAINS = 256;

export class PctPicker implements Picker {
  readonly #random: RandomStream;
  readonly #history: History;
  /** For a turn at which a chain is lowered, its new priority: below all first ones, and in random order. */
  readonly #changes = new Map<number, number>();
  readonly #chains = new WeakMap<Envelope, Chain>();
  /** Each with the `seq` of its last message's receipt, the latest first. */
  readonly #open: { readonly chain: Chain; readonly receipt: number }[] = [];
  #turn = 0;

  constructor(random: RandomStream, history: History, depth: number, messages: number) {
    this.#random = random;
    this.#history = history;
    while (this.#changes.size < Math.min(depth - 1, messages)) {
      const turn = random.integer(1, messages);
      if (!this.#changes.has(turn)) this.#changes.set(turn, -1 - this.#changes.size);
    }
  }

  add(envelope: Envelope): void {
    const at = this.#open.findIndex(({ receipt }) => this.#history.happensBefore(receipt, envelope.sendSeq));
    this.#chains.set(
      envelope,
      at < 0 ? { priority: this.#random.next() } : this.#open.splice(at, 1)[0]!.chain,
    );
  }

  noteReceipt(envelope: Envelope, receipt: number): void {
    const chain = this.#chains.get(envelope);
    if (chain && this.#open.unshift({ chain, receipt }) > OPEN_CHAINS) this.#open.pop();
  }

  pick(pending: readonly Envelope[]): Envelope {
    const chainOf = (envelope: Envelope): Chain => this.#chains.get(envelope)!;
    const first = (): Envelope =>
      pending.reduce((best, each) => (chainOf(each).priority > chainOf(best).priority ? each : best));
    const lowered = this.#changes.get(++this.#turn);
    if (lowered !== undefined) chainOf(first()).priority = lowered;
    return first();
  }
}
