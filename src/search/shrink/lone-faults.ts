// Of a run's many faults, mostly one is to blame. The others have only moved the step that it struck, or held the system
// there, so it would miss if they were taken away. These versions of it are aimed anew, in the run that has no other.

import { nodesIn } from '../../sim/faults/registry';
import { peerOf } from '../../sim/faults/search/target';
import { type Fault, isChanceFault } from '../../sim/faults/types';
import { type Moment, momentsOf } from '../guided/moments';
import { Vocabulary } from '../guided/vocabulary';
import type { Outcome } from '../types';

function canStrike(fault: Fault, moment: Moment): boolean {
  const { node, sent } = moment;
  if ('nth' in fault && 'type' in fault)
    return sent?.from === fault.from && sent.to === fault.to && sent.type === fault.type;
  const names = nodesIn(fault);
  return names.includes(node) || names.includes(peerOf(moment) ?? node);
}

/** The sending of its message, or else the last thing before it that one of its nodes took part in. */
function struckBy(fault: Fault, moments: readonly Moment[]): Moment | undefined {
  if ('nth' in fault) return moments.find(({ sent }) => sent?.nth === fault.nth);
  if (!('at' in fault)) return undefined;
  return moments.findLast(({ time }) => time < fault.at + ('afterFileChange' in fault ? 1 : 0));
}

function moved(fault: Fault, from: Moment, to: Moment): Fault {
  if ('nth' in fault) return { ...fault, nth: to.sent?.nth ?? fault.nth };
  return 'at' in fault ? { ...fault, at: fault.at + Math.floor(to.time) - Math.floor(from.time) } : fault;
}

/** The moments of two runs of one seed and input: one that failed, and one without faults. */
export class LoneFaults {
  readonly #failed: readonly Moment[];
  readonly #calm: readonly Moment[];

  constructor(failed: Outcome, calm: Outcome) {
    const vocabulary = new Vocabulary();
    this.#failed = momentsOf(failed.world.cluster, vocabulary);
    this.#calm = momentsOf(calm.world.cluster, vocabulary);
  }

  /** At the same turn of its step, then at each other step, the nearest first, and then at their other turns. */
  versionsOf(fault: Fault): Fault[] {
    if (isChanceFault(fault)) return [fault];
    const moments = this.#failed.filter((moment) => canStrike(fault, moment));
    const usual = this.#calm.filter((moment) => canStrike(fault, moment));
    const struck = struckBy(fault, moments);
    if (!struck || !usual[0]) return [fault];
    const stepOf = ({ step, node }: Moment): string => `${step} ${node}`;
    const usualSteps = new Set(usual.map(stepOf));
    // What only a recovery does has no place in that run.
    const last = moments.findLast((moment) => moment.seq <= struck.seq && usualSteps.has(stepOf(moment)));
    const isAlike = (moment: Moment): boolean => last !== undefined && stepOf(moment) === stepOf(last);
    const turn = moments.filter((moment) => isAlike(moment) && moment.seq <= struck.seq).length;
    const { seq } = usual.filter(isAlike).slice(0, turn).at(-1) ?? usual[0];

    const places = new Map<string, { fault: Fault; alike: number }>();
    const counts = new Map<string, number>();
    for (const moment of usual.toSorted((a, b) => Math.abs(a.seq - seq) - Math.abs(b.seq - seq))) {
      const version = moved(fault, struck, moment);
      const [key, alike] = [JSON.stringify(version), counts.get(stepOf(moment)) ?? 0];
      counts.set(stepOf(moment), alike + 1);
      if (!places.has(key)) places.set(key, { fault: version, alike });
    }
    return [...places.values()].sort((a, b) => a.alike - b.alike).map((place) => place.fault);
  }
}
