// The ways in which a nemesis picks its moments and moves. Moments times moves are too many to try each often, so
// most styles keep to some that have broken many systems.

import { drawProbability } from '../../sim/faults/kinds/by-chance';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import type { ChanceFault, Fault } from '../../sim/faults/types';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import type { Coverage } from './coverage';
import { VIEW, type View } from './moments';
import { FAILOVER_MOVES, type Move, QUICK_RESTART } from './moves';
import type { Attack, Tactics } from './nemesis';
import type { Repertoire } from './repertoire';

/** A network that is slow, lossy or doubling from start to end. It widens the races that injected faults then hit. */
export function backgroundFaults(
  limits: ScheduleLimits,
  { vocabulary: { messageTypes }, repertoire }: Coverage,
  draws: Draws,
  wanted: Style['background'] = ['delay', 'duplicate', 'loss'],
): Fault[] {
  const { duration, nodes, maxFaults } = limits;
  const kinds = wanted.filter(
    (kind) =>
      limits.kinds.includes(kind) &&
      repertoire.moves.some((move) => move.kind === kind) &&
      draws.chance(WEIGHTS.backgroundChance),
  );
  return kinds.slice(0, maxFaults - 1).map((kind) => {
    const isTyped = messageTypes.length > 0 && draws.chance(WEIGHTS.oneTypeChance);
    const scope = {
      ...(isTyped && { type: draws.pick(messageTypes) }),
      ...(nodes && { [draws.pick(['from', 'to'])]: draws.pick(nodes) }),
    };
    const probability = drawProbability(draws, isTyped || kind === 'duplicate');
    const longest = Math.min(
      duration,
      repertoire.drawLength(draws.coin() ? 'underTimeout' : draws.pick(['short', 'withinWork']), draws),
    );
    // A copy that comes soon races with the original's handling.
    const lateness = kind !== 'loss' && {
      maxDelay: kind === 'delay' ? longest : draws.magnitude(1, longest),
    };
    return { kind, at: 0, duration, probability, ...scope, ...lateness };
  });
}

interface Style {
  /** It has no use in a system that has no moment in this view. */
  readonly view: View;
  /** What the network may also do throughout the run. Default: anything. */
  readonly background?: readonly ChanceFault['kind'][];
  readonly plan: (repertoire: Repertoire, draws: Draws) => Omit<Tactics, 'view'> & Partial<Tactics>;
}

/** One of `wanted`, or failing that any. */
function preferring(wanted: readonly Move[], { moves }: Repertoire, draws: Draws): Attack[] {
  const both = wanted.filter((move) => moves.includes(move));
  return [draws.pick(both.length > 0 ? both : moves).make];
}

const { few, many } = WEIGHTS.injections;

export type StyleName = 'swarm' | 'race' | 'failover';

export const STYLES: Record<StyleName, Style> = {
  /** A few moves, so that they don't mask each other, at moments of every kind. */
  swarm: {
    view: VIEW.plain,
    plan: ({ moves }, draws) => ({
      attacks: draws.some(moves, draws.integer(1, few)).map(({ make }) => make),
      view: draws.pick([VIEW.plain, VIEW.recency]),
      injectionCount: draws.pick([few, many, many]),
      persistence: draws.coin() ? draws.fraction() : 0,
      chainsFaults: draws.coin(),
    }),
  },
  /** Restarts a node between its promise and its sync, or the next request for the same. */
  race: {
    view: VIEW.race,
    background: ['duplicate'],
    plan: (repertoire, draws) => ({
      attacks: preferring([QUICK_RESTART], repertoire, draws),
      injectionCount: draws.integer(2 * few, many),
    }),
  },
  /** Takes away whichever node has just changed its role or done its first work in it, and lets the last one back. */
  failover: {
    view: VIEW.milestone,
    background: ['delay'],
    plan: (repertoire, draws) => ({
      attacks: preferring(FAILOVER_MOVES, repertoire, draws),
      view: draws.pick([VIEW.milestone, VIEW.loneMilestone]),
      injectionCount: draws.pick([few, many, many]),
      persistence: draws.fraction() / 2,
      chainsFaults: true,
    }),
  },
};
