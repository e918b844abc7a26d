import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import type { ChanceFault, Fault } from '../../sim/faults/types';
import type { ScheduleLimits } from '../schedule/schedule-limits';

const KINDS = ['delay', 'duplicate', 'loss'] as const;

/** The chance that a run has each kind, which uses up one of `maxFaults`. */
export type BackgroundChances = Readonly<Partial<Record<ChanceFault['kind'], number>>>;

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
