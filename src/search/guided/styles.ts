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
  { background: wanted, isBackgroundOnly }: Style,
  limits: ScheduleLimits,
  { vocabulary: { messageTypes }, repertoire }: Coverage,
  draws: Draws,
): Fault[] {
  const { duration, nodes, maxFaults } = limits;
  const kinds = wanted.filter(
    (kind) =>
      limits.kinds.includes(kind) &&
      repertoire.moves.some((move) => move.kind === kind) &&
      (isBackgroundOnly || draws.chance(WEIGHTS.backgroundChance)),
  );
  return kinds.slice(0, isBackgroundOnly ? maxFaults : maxFaults - 1).map((kind) => {
    const isTyped = messageTypes.length > 0 && !isBackgroundOnly && draws.coin();
    const scope = {
      ...(isTyped && { type: draws.pick(messageTypes) }),
      ...(nodes && { [draws.pick(['from', 'to'])]: draws.pick(nodes) }),
    };
    const probability = drawProbability(draws, isTyped);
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
  /** What the network may also do throughout the run. */
  readonly background: readonly ChanceFault['kind'][];
  readonly isBackgroundOnly?: true;
  readonly plan: (repertoire: Repertoire, draws: Draws) => Omit<Tactics, 'view'> & Partial<Tactics>;
}

/** One of `wanted`, or failing that any. */
function preferring(wanted: readonly Move[], { moves }: Repertoire, draws: Draws): Attack[] {
  const both = wanted.filter((move) => moves.includes(move));
  return [draws.pick(both.length > 0 ? both : moves).make];
}

/** For a system that is in trouble already. */
function drawSecond(repertoire: Repertoire, draws: Draws): Attack {
  return repertoire.draw(draws.pick(['restarts', 'restarts', 'setbacks', 'setbacks', 'all']), draws);
}

const { few, many } = WEIGHTS.injections;

export const STYLES = {
  /** Makes some work fail, and strikes again while the system is getting over that. */
  recovery: {
    view: VIEW.plain,
    background: ['delay', 'loss'],
    plan(repertoire, draws) {
      const attack = repertoire.draw(draws.pick(['setbacks', 'setbacks', 'all']), draws);
      const followUp = draws.pick([attack, drawSecond(repertoire, draws), drawSecond(repertoire, draws)]);
      return { attacks: [attack], injectionCount: draws.integer(2, few + 1), followUp };
    },
  },
  /** Begins one long fault, and keeps striking while that is in force. */
  storm: {
    view: VIEW.plain,
    background: ['loss'],
    plan: (repertoire, draws) => ({
      opening: repertoire.draw('outages', draws),
      attacks: [drawSecond(repertoire, draws)],
      injectionCount: many,
    }),
  },
  /** Many messages are late, so that one run tries many races. */
  lateness: {
    view: VIEW.plain,
    background: ['delay'],
    isBackgroundOnly: true,
    plan: () => ({ attacks: [], injectionCount: 0 }),
  },
  /** A few moves, so that they don't mask each other, at moments of every kind. */
  swarm: {
    view: VIEW.plain,
    background: ['delay', 'duplicate', 'loss'],
    plan: ({ moves }, draws) => ({
      attacks: draws.some(moves, draws.integer(1, few)).map(({ make }) => make),
      view: draws.pick([VIEW.plain, VIEW.recency]),
      injectionCount: draws.magnitude(2, many),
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
      injectionCount: draws.integer(few, many),
    }),
  },
  /** Takes away whichever node has just changed its role or done its first work in it, and lets the last one back. */
  failover: {
    view: VIEW.milestone,
    background: [],
    plan: (repertoire, draws) => ({
      attacks: preferring(FAILOVER_MOVES, repertoire, draws),
      view: draws.pick([VIEW.milestone, VIEW.milestone, VIEW.loneMilestone]),
      injectionCount: many,
      chainsFaults: true,
    }),
  },
} satisfies Record<string, Style>;

export type StyleName = keyof typeof STYLES;
