import type { Injector } from '../../sim/faults/injector';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { SimEvent } from '../../sim/kernel/events';
import { type Moment, MomentReader, perView, UNSEEN, VIEWS } from './moments';
import type { Vocabulary } from './vocabulary';

/** How often a run got into a situation, and the moment at which it first did. */
export interface Occurrences {
  readonly moment: Moment;
  count: number;
}

/** Reads the moments of one run as they happen, and counts its situations. It passes over those that no fault may strike. */
export class RunWatch {
  /** By view and situation. */
  readonly situations = perView(() => new Map<number, Occurrences>());
  /** It is told of each moment. */
  listener: ((moment: Moment, event: SimEvent) => void) | undefined;
  /** The run was too long to be read to its end. */
  hasGivenUp = false;
  readonly #reader: MomentReader;

  /** Events before `firstSeq` only repeat an earlier run, and so aren't counted. */
  constructor({ cluster, gate }: Injector, vocabulary: Vocabulary, firstSeq = 0) {
    const reader = (this.#reader = new MomentReader(cluster, vocabulary));
    const stop = cluster.kernel.trace.subscribe((event) => {
      this.hasGivenUp = event.seq >= WEIGHTS.coverage.eventsWatched;
      if (this.hasGivenUp) stop();
      const moment = reader.read(event);
      if (!moment || gate.isClosed) return;
      if (moment.seq >= firstSeq) this.#count(moment);
      this.listener?.(moment, event);
    });
  }

  get hasPeers(): boolean {
    return this.#reader.hasPeers;
  }

  #count(moment: Moment): void {
    for (const view of VIEWS) {
      const key = moment.situations[view];
      if (key === UNSEEN) continue;
      const seen = this.situations[view].get(key);
      if (seen) seen.count++;
      else this.situations[view].set(key, { moment, count: 1 });
    }
  }
}
