// The ways in which a nemesis hunts. Moments times moves are too many to try each often, so two styles
// keep to the moments and moves that have broken most systems.

import type { ChanceFault } from '../../../faults/types';
import type { Draws } from '../../schedule/draws';
import { MILESTONE_VIEW, PLAIN_VIEW, RACE_VIEW, RECENCY_VIEW } from './moments';
import { AMNESIA, type Move, SUCCESSION_MOVES } from './moves';
import type { Tactics } from './nemesis';

export interface Style {
  /** How often it is chosen, beside the others. */
  readonly weight: number;
  /** What the network may also do throughout the run. Duplicates spoil no plan, so every style allows them. */
  readonly weather: readonly ChanceFault['kind'][];
  /** `allowed` are the moves that the schedule's kinds permit. It has at least one. */
  readonly plan: (allowed: readonly Move[], draws: Draws) => Pick<Tactics, Planned>;
}

type Planned = 'moves' | 'view' | 'strikes' | 'persistence' | 'relays';

export function someMoves(allowed: readonly Move[], count: number, draws: Draws): Move[] {
  return Array.from({ length: count }, () => draws.weighted(allowed));
}

/** One of `wanted`, or failing that any. */
function preferring(wanted: readonly Move[], allowed: readonly Move[], draws: Draws): Move[] {
  const both = wanted.filter((move) => allowed.includes(move));
  return both.length > 0 ? [draws.pick(both)] : someMoves(allowed, 1, draws);
}

/** A few kinds of move, at moments of every kind. */
export const SWARM: Style = {
  weight: 6,
  weather: ['delay', 'duplicate', 'loss'],
  plan: (allowed, draws) => ({
    moves: someMoves(allowed, draws.pick([1, 2, 3, 6]), draws),
    view: draws.pick([PLAIN_VIEW, PLAIN_VIEW, RECENCY_VIEW]),
    strikes: draws.pick([1.5, 3, 6]),
    persistence: draws.pick([0, 0, 0.5, 0.9]),
    relays: draws.chance(0.3),
  }),
};

/** Comes between a node's promise and its sync, or the next request for the same, mostly with a restart. */
const RACE: Style = {
  weight: 2,
  weather: ['duplicate'],
  plan: (allowed, draws) => ({
    moves: preferring(draws.chance(0.7) ? [AMNESIA] : [], allowed, draws),
    view: RACE_VIEW,
    strikes: draws.pick([3, 6]),
    persistence: 0,
    relays: false,
  }),
};

/** Takes away whichever node has just changed its role or done its first work in it, and lets the last one back. */
const SUCCESSION: Style = {
  weight: 5,
  weather: ['duplicate'],
  plan: (allowed, draws) => ({
    moves: preferring(SUCCESSION_MOVES, allowed, draws),
    view: MILESTONE_VIEW,
    strikes: draws.pick([1.5, 3, 6]),
    persistence: draws.pick([0, 0.5, 0.9]),
    relays: true,
  }),
};

export const STYLES: readonly Style[] = [SWARM, RACE, SUCCESSION];
