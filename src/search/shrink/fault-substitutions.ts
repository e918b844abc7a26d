// A failure from which no fault can be taken may still have more than its bug needs: one fault only brings
// about a state, or three lost messages do what one partition would. These cases put fewer faults in their place.

import type { Cluster } from '../../sim/cluster/cluster';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { nodesIn } from '../../sim/faults/registry';
import type { Draws } from '../../sim/faults/search/draws';
import { peerOf } from '../../sim/faults/search/target';
import { type Fault, isChanceFault, isMessageFault, type NodeRef } from '../../sim/faults/types';
import type { Case } from '../types';
import { endOf, ScheduleDraft, type ScheduleLimits, startOf } from '../schedule/schedule-limits';
import { type Moment, momentsOf, VIEW } from '../guided/moments';
import { type Move, movesFor, type Target } from '../guided/moves';
import { type Attack, Nemesis, type PlannedInjection } from '../guided/nemesis';
import { Vocabulary } from '../guided/vocabulary';
import { RunWatch } from '../guided/watch';

const weights = WEIGHTS.substitutions;

/** A case to try. Only one that `needsNewSeed` is made to fit another seed and input. */
export interface Substitution extends Pick<Case, 'faults' | 'until' | 'improvise'> {
  readonly needsNewSeed: boolean;
}

interface FaultWithCauses {
  readonly fault: Fault;
  /** The moments that it may have been aimed at, the latest first. */
  readonly causes: readonly Moment[];
}

function namesIn(fault: Fault): NodeRef[] {
  if ('groups' in fault) return [...fault.groups.reduce((a, b) => (b.length < a.length ? b : a))];
  return nodesIn(fault);
}

function causesOf(fault: Fault, moments: readonly Moment[]): Moment[] {
  if (fault.by !== undefined) return [];
  if (isMessageFault(fault)) {
    const { from, to, type, nth } = fault;
    return moments.filter(
      ({ sent }) => sent?.nth === nth && sent.from === from && sent.to === to && sent.type === type,
    );
  }
  const names = namesIn(fault);
  return moments
    .filter(
      ({ time, node, sent }) =>
        time < startOf(fault) && (names.includes(node) || names.includes(sent?.to ?? node)),
    )
    .slice(-weights.causes)
    .reverse();
}

/** The attack that does to any moment what `fault` did to `cause`. */
function attackLike(fault: Fault, cause: Moment): Attack {
  return (t: Target): Fault[] => {
    const { node, sent } = t.moment;
    if (isMessageFault(fault)) {
      const isFair = sent && t.isFair(sent.from, sent.to);
      return isFair ? [{ ...fault, from: sent.from, to: sent.to, type: sent.type, nth: sent.nth }] : [];
    }
    // It has no node of its own to swap.
    if (isChanceFault(fault)) return [];
    // Two swaps put the node and its peer in the places of the old ones.
    const swap = (a?: NodeRef, b?: NodeRef) => (name?: NodeRef) =>
      (name === a ? b : name === b ? a : name) ?? name;
    const first = swap(cause.node, node);
    const second = swap(first(peerOf(cause)), t.peer);
    const rename = (name: NodeRef): string => second(first(name)) as string;
    const isThere = (name: string): boolean => t.cluster.find(name) !== undefined;
    const room = t.limits.duration - t.at;
    const duration = 'duration' in fault ? fault.duration : undefined;
    const span = duration !== undefined && {
      duration:
        duration > WEIGHTS.sizes.longestBrief && t.draws.coin() ? t.longDuration() : Math.min(room, duration),
    };
    const timing = { at: t.at, ...span };
    if ('groups' in fault) {
      const groups = fault.groups.map((group) => group.map(rename).filter(isThere));
      const isFair = groups.some((group) => group.every((name) => t.nodes.includes(name)));
      return isFair && groups.every(({ length }) => length > 0) ? [{ ...fault, ...timing, groups }] : [];
    }
    if ('to' in fault)
      return t.peer !== undefined && t.isFair(node, t.peer)
        ? [{ ...fault, at: t.at, from: node, to: t.peer }]
        : [];
    if (!('node' in fault) || fault.node === undefined) return [];
    const target = rename(fault.node);
    return t.servers.includes(target) ? [{ ...fault, ...timing, node: target }] : [];
  };
}

/** Makes cases that may fail as one run did, with fewer faults. */
export class Substitutions {
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  readonly #vocabulary = new Vocabulary();
  readonly #moments: readonly Moment[];
  readonly #faults: readonly FaultWithCauses[];
  readonly #moves: readonly Move[];

  /** `faults` are those of the failed run of `cluster`, and name their nodes. `limits` allow fewer. */
  constructor(cluster: Cluster, faults: readonly Fault[], limits: ScheduleLimits, draws: Draws) {
    const moments = momentsOf(cluster, this.#vocabulary);
    this.#limits = limits;
    this.#draws = draws;
    this.#moments = moments.filter(({ time }) => time < limits.duration - 1);
    this.#faults = faults.map((fault) => ({ fault, causes: causesOf(fault, this.#moments) }));
    this.#moves = movesFor(limits.kinds);
  }

  next(): Substitution {
    // A new seed has most to try.
    if (this.#draws.coin()) return this.#moveToNewSeed();
    return this.#draws.chance(weights.lengthenChance) ? this.#lengthen() : this.#merge();
  }

  /** Up to `most` of the faults, in their order. */
  #some(most: number): FaultWithCauses[] {
    const chosen = this.#draws.some(this.#faults, most);
    return this.#faults.filter((each) => chosen.includes(each));
  }

  /** One fault fewer, and another lasts longer to make up for it. */
  #lengthen(): Substitution {
    const draws = this.#draws;
    const draft = new ScheduleDraft(this.#limits);
    const faults = this.#some(draws.integer(1, this.#limits.maxFaults)).map(({ fault }) => fault);
    const [chosen] = draws.some(
      faults.filter((fault) => 'duration' in fault),
      1,
    );
    for (const fault of faults) {
      const room = this.#limits.duration - endOf(fault);
      if (fault === chosen && 'duration' in fault)
        draft.add({ ...fault, duration: fault.duration! + draws.lasting(room) });
      else draft.add(fault);
    }
    return { faults: draft.faults, needsNewSeed: false };
  }

  /** One new fault stands in for several, at about the moment of one of them. */
  #merge(): Substitution {
    const draws = this.#draws;
    const kept = this.#some(draws.integer(0, this.#limits.maxFaults - 1));
    const gone = this.#faults.filter((each) => !kept.includes(each));
    const [first] = gone;
    const { causes } = draws.coin() && first ? first : draws.pick(gone);
    const [moment] = draws.some(causes.length > 0 ? causes : this.#moments, 1);
    return this.#withPlanned(kept, [{ seq: moment?.seq, attack: draws.pick(this.#moves).make }], false);
  }

  /** Some of the faults come in the same situations under another seed, whose timing may do the rest. */
  #moveToNewSeed(): Substitution {
    const draws = this.#draws;
    const chosen = this.#some(draws.magnitude(1, this.#limits.maxFaults));
    const planned: PlannedInjection[] = [];
    let lastSeq = -1;
    for (const { fault, causes } of chosen) {
      const cause = draws.coin() ? causes[0] : draws.some(causes, 1)[0];
      if (!cause) continue;
      const situation = cause.situations[VIEW.plain];
      const earlier = this.#moments.filter(
        ({ seq, situations }) => seq > lastSeq && seq < cause.seq && situations[VIEW.plain] === situation,
      );
      const attack = draws.chance(weights.sameMoveChance)
        ? attackLike(fault, cause)
        : draws.pick(this.#moves).make;
      planned.push({
        situation,
        skips: draws.pick([0, earlier.length, draws.integer(0, earlier.length + 2)]),
        attack,
      });
      lastSeq = cause.seq;
    }
    return this.#withPlanned(
      chosen.filter(({ causes }) => causes.length === 0),
      planned,
      true,
    );
  }

  #withPlanned(
    scheduled: readonly FaultWithCauses[],
    planned: readonly PlannedInjection[],
    needsNewSeed: boolean,
  ): Substitution {
    const [limits, vocabulary] = [this.#limits, this.#vocabulary];
    const faults = scheduled.map(({ fault }) => fault);
    const orders = { seed: this.#draws.seed(), limits, scheduled: faults, planned };
    return {
      faults,
      until: limits.duration,
      needsNewSeed,
      improvise: (injector) => new Nemesis(new RunWatch(injector, vocabulary), injector, orders).added,
    };
  }
}
