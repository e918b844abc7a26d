// Swarm testing: each schedule first draws a style (which kinds, how many, how early, how close
// together) and then its faults. A uniform mix of everything mostly stops the system, and finds less.

import { generatorOf } from '../../sim/faults/registry';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { BlindChoices } from '../../sim/faults/search/blind-choices';
import type { Draws } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import { endOf, ScheduleDraft, type ScheduleLimits } from './schedule-limits';

export function generateFaults(limits: ScheduleLimits, draws: Draws): Fault[] {
  const { kinds: allowed, maxFaults } = limits;
  const share = draws.fraction();
  const kinds = allowed.filter(() => draws.chance(share));
  if (kinds.length === 0) kinds.push(draws.pick(allowed));
  const [draft, choices] = [new ScheduleDraft(limits), new BlindChoices(limits, draws)];
  const count = maxFaults === 0 || draws.chance(WEIGHTS.blind.calmChance) ? 0 : draws.integer(1, maxFaults);
  let previous: Fault | undefined;
  for (let i = 0; i < count; i++) {
    const kind = generatorOf(draws.pick(kinds));
    choices.next(previous && 'at' in previous ? { start: previous.at, end: endOf(previous) } : undefined);
    const fault = kind.generate(choices);
    if (draft.add(fault)) previous = fault;
  }
  return draft.faults;
}
