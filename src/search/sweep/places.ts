// Names the moments of a run so that they are known again in another, which faults or its seed have changed.

import { REPLY_SUFFIX } from '../../sim/cluster/messaging';
import type { SimEvent } from '../../sim/kernel/events';
import { mix } from '../../support/hash';
import { type Moment, VIEW } from '../guided/moments';

export interface Place {
  /** Finer than the moment's own: it tells one query on a connection from another, and why a reply was asked for. */
  readonly situation: number;
  /** From 1, among its node's moments with that situation. */
  readonly turn: number;
}

/** Reads one run. */
export class Places {
  /** By node: the step that last woke it. */
  readonly #lastWaking = new Map<string, number>();
  /** By the reply that a request awaits: the step that had woken the asker. */
  readonly #askedAfter = new Map<string, number>();
  /** By situation and node. */
  readonly #turns = new Map<string, number>();

  /** Must be given each moment in turn. */
  of({ situations, node, step, sent }: Moment, { kind }: SimEvent): Place {
    if (kind === 'deliver' || kind === 'timer') this.#lastWaking.set(node, step);
    const waking = this.#lastWaking.get(node) ?? 0;
    let situation = mix(mix(situations[VIEW.plain], waking), step);
    if (sent) {
      // A server answers a poll and a one-off read alike, but a late answer means something else to each.
      const { from, to, type } = sent;
      this.#askedAfter.set(`${to} ${from} ${type}${REPLY_SUFFIX}`, waking);
      situation = mix(situation, this.#askedAfter.get(`${from} ${to} ${type}`) ?? 0);
    }
    const key = `${situation} ${node}`;
    const turn = (this.#turns.get(key) ?? 0) + 1;
    this.#turns.set(key, turn);
    return { situation, turn };
  }
}
