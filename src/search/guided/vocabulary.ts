import type { Cluster } from '../../sim/cluster/cluster';
import { mixText } from '../../support/hash';

const MOST_HASHES = 5_000;
const MOST_MESSAGE_TYPES = 64;

/** The words that a system uses, gathered over the runs of one search. */
export class Vocabulary {
  /** The first ones seen. */
  readonly messageTypes: string[] = [];
  readonly #hashes = new Map<string, number>();

  noteMessageType(type: string): void {
    const types = this.messageTypes;
    if (types.length < MOST_MESSAGE_TYPES && !types.includes(type)) types.push(type);
  }

  /** Leaves out the names of nodes, and ids: "GET /orders/17" and "GET /orders/4f" are the same. */
  hash(text: string, cluster: Cluster): number {
    let hash = this.#hashes.get(text);
    if (hash === undefined) {
      if (this.#hashes.size >= MOST_HASHES) this.#hashes.clear();
      const plain = text.replace(/[\w-]+/g, (word) => (/\d/.test(word) || cluster.find(word) ? '' : word));
      this.#hashes.set(text, (hash = mixText(0, plain)));
    }
    return hash;
  }
}
