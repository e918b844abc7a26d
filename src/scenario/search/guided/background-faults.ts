import type { ChanceFault, Fault } from '../../../faults/types';
import type { Draws } from '../../schedule/draws';
import type { ScheduleLimits } from '../../schedule/schedule-limits';

const CHANCE_OF_EACH = 0.2;
/** Losing all messages would only stop a system, and doubling all would grow each exchange without bound. */
const PROBABILITIES = {
  delay: { ofOneType: [0.3, 1], ofAll: [0.3, 1] },
  duplicate: { ofOneType: [0.3, 0.7], ofAll: [0.1, 0.3] },
  loss: { ofOneType: [0.3, 0.5, 0.8], ofAll: [0.05, 0.15, 0.3] },
};

/** A network that is slow, lossy or doubling from start to end. It widens the races that strikes then hit. */
export function makeWeather(
  wanted: readonly ChanceFault['kind'][],
  limits: ScheduleLimits,
  messageTypes: readonly string[],
  end: number,
  draws: Draws,
): Fault[] {
  const kinds = wanted.filter((kind) => limits.kinds.includes(kind) && draws.chance(CHANCE_OF_EACH));
  return kinds.slice(0, limits.maxFaults - 1).map((kind) => {
    const isTyped = messageTypes.length > 0 && draws.chance(0.5);
    const scope = {
      ...(isTyped && { type: draws.pick(messageTypes) }),
      ...(limits.nodes && { [draws.pick(['from', 'to'])]: draws.pick(limits.nodes) }),
    };
    const probability = draws.pick(PROBABILITIES[kind][isTyped ? 'ofOneType' : 'ofAll']);
    const longest = Math.ceil(limits.duration / 5);
    const lateness =
      kind === 'loss'
        ? {}
        : { maxDelay: draws.magnitude(kind === 'delay' ? Math.ceil(longest / 20) : 1, longest) };
    return { kind, at: 0, duration: end, probability, ...scope, ...lateness };
  });
}
