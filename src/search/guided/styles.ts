// The ways in which a nemesis picks its moments and moves. Moments times moves are too many to try each often, so two styles
// keep to the moments and moves that have broken most systems.

import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import type { Method } from '../loop/methods';
import { VIEW } from './moments';
import { QUICK_RESTART, type Move, FAILOVER_MOVES } from './moves';
import type { Tactics } from './nemesis';
import type { ChanceFault, Fault } from '../../sim/faults/types';
import type { ScheduleLimits } from '../schedule/schedule-limits';

const KINDS = ['delay', 'duplicate', 'loss'] as const;

/** The chance that a run has each kind, which uses up one of `maxFaults`. */
type BackgroundChances = Readonly<Partial<Record<ChanceFault['kind'], number>>>;

/** A network that is slow, lossy or doubling from start to end. It widens the races that injected faults then hit. */
export function backgroundFaults(
  chances: BackgroundChances,
  limits: ScheduleLimits,
  messageTypes: readonly string[],
  end: number,
  draws: Draws,
): Fault[] {
  const { oneTypeChance, probabilities, delaysPerRun, delayRange } = WEIGHTS.background;
  const kinds = KINDS.filter((kind) => limits.kinds.includes(kind) && draws.chance(chances[kind] ?? 0));
  return kinds.slice(0, limits.maxFaults - 1).map((kind) => {
    const isTyped = messageTypes.length > 0 && draws.chance(oneTypeChance);
    const scope = {
      ...(isTyped && { type: draws.pick(messageTypes) }),
      ...(limits.nodes && { [draws.pick(['from', 'to'])]: draws.pick(limits.nodes) }),
    };
    const probability = draws.pick<number>(probabilities[kind][isTyped ? 'ofOneType' : 'ofAll']);
    const longest = Math.ceil(limits.duration / delaysPerRun);
    const lateness =
      kind === 'loss'
        ? {}
        : { maxDelay: draws.magnitude(kind === 'delay' ? Math.ceil(longest / delayRange) : 1, longest) };
    return { kind, at: 0, duration: end, probability, ...scope, ...lateness };
  });
}

export interface Style {
  readonly method: Method;
  /** How often it is chosen, beside the others. */
  readonly weight: number;
  /** What the network may also do throughout the run. */
  readonly background: BackgroundChances;
  /** `allowed` are the moves that the schedule's kinds permit. It has at least one. */
  readonly plan: (allowed: readonly Move[], draws: Draws) => Pick<Tactics, StyleField>;
}

type StyleField = 'moves' | 'view' | 'injectionCount' | 'persistence' | 'chainsFaults';

export function someMoves(allowed: readonly Move[], count: number, draws: Draws): Move[] {
  return Array.from({ length: count }, () => draws.weighted(allowed));
}

/** One of `wanted`, or failing that any. */
function preferring(wanted: readonly Move[], allowed: readonly Move[], draws: Draws): Move[] {
  const both = wanted.filter((move) => allowed.includes(move));
  return both.length > 0 ? [draws.pick(both)] : someMoves(allowed, 1, draws);
}

const { swarm, race, failover } = WEIGHTS.styles;

/** A few kinds of move, at moments of every kind. */
export const SWARM: Style = {
  method: 'swarm',
  weight: swarm.weight,
  background: swarm.background,
  plan: (allowed, draws) => ({
    moves: someMoves(allowed, draws.pick(swarm.moveCounts), draws),
    view: VIEW[draws.pick(swarm.views)],
    injectionCount: draws.pick(swarm.injections),
    persistence: draws.pick(swarm.persistence),
    chainsFaults: draws.chance(swarm.chainChance),
  }),
};

/** Comes between a node's promise and its sync, or the next request for the same, mostly with a restart. */
const RACE: Style = {
  method: 'race',
  weight: race.weight,
  background: race.background,
  plan: (allowed, draws) => ({
    moves: preferring(draws.chance(race.restartChance) ? [QUICK_RESTART] : [], allowed, draws),
    view: VIEW.race,
    injectionCount: draws.pick(race.injections),
    persistence: 0,
    chainsFaults: false,
  }),
};

/** Takes away whichever node has just changed its role or done its first work in it, and lets the last one back. */
const FAILOVER: Style = {
  method: 'failover',
  weight: failover.weight,
  background: failover.background,
  plan: (allowed, draws) => ({
    moves: preferring(FAILOVER_MOVES, allowed, draws),
    view: VIEW[draws.pick(failover.views)],
    injectionCount: draws.pick(failover.injections),
    persistence: draws.pick(failover.persistence),
    chainsFaults: true,
  }),
};

export const STYLES: readonly Style[] = [SWARM, RACE, FAILOVER];
