// Shrinks what `sim.together` played. A race hangs on timing, which each change upsets, so a change gets other seeds too.

import type { Rounds } from '../../sim/faults/types';
import { roundsWith } from '../../sim/run/together/rounds';
import { seedOfRun } from '../cases';
import type { FailingCase, Trials } from './trials';

const SEEDS_WITHOUT_FAULTS = 24;
const SEEDS_FOR_FEWER_ACTIONS = 5;

function otherSeeds({ outcome }: FailingCase, count: number): number[] {
  return Array.from({ length: count }, (_, index) => seedOfRun(outcome.case.seed, index));
}

/** A fault may only have brought about an overlap that some other seed has by itself. */
export async function withoutAnyFault(trials: Trials, current: FailingCase): Promise<FailingCase> {
  if (current.faults.length === 0 || current.outcome.world.together.actions.length < 2) return current;
  const seeds = otherSeeds(current, SEEDS_WITHOUT_FAULTS);
  return trials.firstOf(
    current,
    seeds.map((seed) => ({ seed, faults: [], until: undefined })),
  );
}

/** Only for a verdict on the actions, or a node's own error. A test's assertion may count on every action. */
export async function withFewerActions(trials: Trials, start: FailingCase): Promise<FailingCase> {
  const { failure, world } = start.outcome;
  if (!world.together.judging || !['matcher', 'uncaught'].includes(failure.kind)) return start;
  let current = start;
  for (const { name } of world.together.actions.toReversed()) {
    const { rounds, actions } = current.outcome.world.together;
    if (actions.length === 1) break;
    const together: Rounds = roundsWith(rounds, (other) => other !== name);
    // One action can't race, and a fault is aimed at the timing of its own seed.
    const mayRace = actions.length > 2 && current.faults.length === 0;
    const seeds = otherSeeds(current, mayRace ? SEEDS_FOR_FEWER_ACTIONS : 0);
    const atOnce = together.map((round) => Object.fromEntries(Object.keys(round).map((each) => [each, 0])));
    current = await trials.firstOf(current, [
      { together },
      ...seeds.map((seed, index) => ({ seed, together: index % 2 === 0 ? atOnce : together })),
    ]);
  }
  return current;
}
