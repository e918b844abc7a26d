// A failure from which no fault can be taken may still be a long way round to its bug: one fault only
// sets the stage, or three lost messages do what one partition would. These are guesses at shorter ways.

import { type Fault, isChanceFault, isMessageFault, type NodeRef } from '../../faults/types';
import type { Case, Outcome } from '../run-case';
import type { Draws } from '../schedule/draws';
import {
  endOf,
  type GeneratedKind,
  ScheduleDraft,
  type ScheduleLimits,
  startOf,
} from '../schedule/schedule-limits';
import { type Moment, MomentReader, PLAIN_VIEW } from '../search/guided/moments';
import { type Move, movesFor, type Target } from '../search/guided/moves';
import { type Cue, Nemesis, WATCH_ONLY } from '../search/guided/nemesis';
import { Vocabulary } from '../search/guided/vocabulary';

/** A fault may have been set off by any of this many of the last things that its node took part in. */
const CAUSES = 6;

/** A case to try. Only one that `isElsewhere` is made to fit another seed and input. */
export interface Detour extends Pick<Case, 'faults' | 'improvise'> {
  readonly isElsewhere: boolean;
}

interface Anchored {
  readonly fault: Fault;
  /** The moments that it may have been aimed at, the latest first. */
  readonly causes: readonly Moment[];
}

function namesIn(fault: Fault): NodeRef[] {
  if ('groups' in fault) return [...fault.groups.reduce((a, b) => (b.length < a.length ? b : a))];
  const { node, from, to } = fault as { node?: NodeRef; from?: NodeRef; to?: NodeRef };
  return [node, from, to].filter((name) => name !== undefined);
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
    .slice(-CAUSES)
    .reverse();
}

/** The move that does to any moment what `fault` did to `cause`. */
function moveLike(fault: Fault, cause: Moment): Move {
  const make = (t: Target): Fault[] => {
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
    const second = swap(first(cause.sent?.to ?? cause.received?.from), t.peer);
    const rename = (name: NodeRef): string => second(first(name)) as string;
    const isThere = (name: string): boolean => t.cluster.find(name) !== undefined;
    const room = t.limits.duration - t.at;
    const span = 'duration' in fault && {
      duration: fault.duration! > 20 && t.draws.chance(0.5) ? t.spell() : Math.min(room, fault.duration!),
    };
    const moved = { ...fault, at: t.at, ...span };
    if ('groups' in fault) {
      const groups = fault.groups.map((group) => group.map(rename).filter(isThere));
      const isFair = groups.some((group) => group.every((name) => t.nodes.includes(name)));
      return isFair && groups.every(({ length }) => length > 0) ? [{ ...moved, groups } as Fault] : [];
    }
    if (fault.kind === 'reset')
      return t.peer !== undefined && t.isFair(node, t.peer)
        ? [{ ...fault, at: t.at, from: node, to: t.peer }]
        : [];
    const victim = rename(namesIn(fault)[0]!);
    return t.servers.includes(victim) ? [{ ...moved, node: victim } as Fault] : [];
  };
  return { kind: fault.kind as GeneratedKind, weight: 1, make };
}

/** Guesses at cases that fail as one run did, with fewer faults. */
export class Detours {
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  readonly #vocabulary = new Vocabulary();
  readonly #moments: readonly Moment[];
  readonly #faults: readonly Anchored[];
  readonly #moves: readonly Move[];

  /** `faults` are those of the failed `outcome`, and name their nodes. `limits` allow fewer. */
  constructor(outcome: Outcome, faults: readonly Fault[], limits: ScheduleLimits, draws: Draws) {
    const { cluster, kernel } = outcome.world;
    const reader = new MomentReader(cluster, this.#vocabulary);
    const moments = kernel.trace.events().flatMap((event) => reader.read(event) ?? []);
    this.#limits = limits;
    this.#draws = draws;
    this.#moments = moments.filter(({ time }) => time < limits.duration - 1);
    this.#faults = faults.map((fault) => ({ fault, causes: causesOf(fault, this.#moments) }));
    this.#moves = movesFor(limits.kinds);
  }

  next(): Detour {
    const dice = this.#draws.fraction();
    if (dice < 0.1) return this.#stretch();
    return dice < 0.4 ? this.#restrike() : this.#transplant();
  }

  /** Up to `most` of the faults, in their order. */
  #some(most: number): Anchored[] {
    const chosen = this.#draws.some(this.#faults, most);
    return this.#faults.filter((each) => chosen.includes(each));
  }

  /** One fault fewer, and another lasts longer to make up for it. */
  #stretch(): Detour {
    const draws = this.#draws;
    const draft = new ScheduleDraft(this.#limits);
    const faults = this.#some(draws.integer(1, this.#limits.maxFaults)).map(({ fault }) => fault);
    const [chosen] = draws.some(
      faults.filter((fault) => 'duration' in fault),
      1,
    );
    for (const fault of faults) {
      const room = this.#limits.duration - endOf(fault);
      const isChosen = fault === chosen && 'duration' in fault;
      draft.add(isChosen ? { ...fault, duration: fault.duration! + draws.lasting(room) } : fault);
    }
    return { faults: draft.faults, isElsewhere: false };
  }

  /** One new fault stands in for several, at about the moment of one of them. */
  #restrike(): Detour {
    const draws = this.#draws;
    const kept = this.#some(draws.integer(0, this.#limits.maxFaults - 1));
    const gone = this.#faults.filter((each) => !kept.includes(each));
    const { causes } = draws.chance(0.5) ? gone[0]! : draws.pick(gone);
    const [moment] = draws.some(causes.length > 0 && draws.chance(0.8) ? causes : this.#moments, 1);
    const moves = [draws.weighted(this.#moves), draws.weighted(this.#moves)];
    return this.#cued(kept, [{ seq: moment?.seq, moves }], false);
  }

  /** Some of the faults strike in the same situations under another seed, whose timing may do the rest. */
  #transplant(): Detour {
    const draws = this.#draws;
    const chosen = this.#some(draws.magnitude(1, this.#limits.maxFaults));
    const cues: Cue[] = [];
    let lastSeq = -1;
    for (const { fault, causes } of chosen) {
      const cause = draws.chance(0.5) ? causes[0] : draws.some(causes, 1)[0];
      if (!cause) continue;
      const situation = cause.situations[PLAIN_VIEW];
      const earlier = this.#moments.filter(
        ({ seq, situations }) => seq > lastSeq && seq < cause.seq && situations[PLAIN_VIEW] === situation,
      );
      const move = draws.chance(0.85) ? moveLike(fault, cause) : draws.weighted(this.#moves);
      cues.push({
        situation,
        skips: draws.pick([0, earlier.length, draws.integer(0, earlier.length + 2)]),
        moves: [move],
      });
      lastSeq = cause.seq;
    }
    return this.#cued(
      chosen.filter(({ causes }) => causes.length === 0),
      cues,
      true,
    );
  }

  #cued(scheduled: readonly Anchored[], cues: readonly Cue[], isElsewhere: boolean): Detour {
    const [limits, vocabulary] = [this.#limits, this.#vocabulary];
    const tactics = { ...WATCH_ONLY, seed: this.#draws.integer(0, 2 ** 30), horizon: limits.duration, cues };
    const faults: Fault[] = [
      { kind: 'none', until: tactics.horizon },
      ...scheduled.map(({ fault }) => fault),
    ];
    return {
      faults,
      isElsewhere,
      improvise: (world) => new Nemesis(world, faults, { limits, vocabulary }, tactics).added,
    };
  }
}
