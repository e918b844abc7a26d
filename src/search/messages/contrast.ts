import { contrastOf } from '../../report/story/contrast';
import { levelOf } from '../../report/story/tell';
import type { Contrast } from '../../report/story/types';
import type { Counterexample } from '../findings';
import { noteWireFields } from '../replay/recorded';
import type { Property } from '../types';
import { maskedEventsOf, maskOf } from './masked';
import { scheduleIn } from '../schedule/fault-list';

/** Two longer runs take too long to decode, and differ in too much. */
const MOST_EVENTS = 20_000;

/** Runs the failure's seed without its faults, and compares the two. */
export async function contrastWithoutFaults(
  { outcome, dependence }: Counterexample,
  property: Property,
): Promise<Contrast | undefined> {
  const { case: given, world, failure, effects } = outcome;
  const isComparable = !dependence && failure.kind !== 'nondeterminism' && effects.length > 0;
  if (!isComparable || world.kernel.trace.count > MOST_EVENTS) return undefined;
  const mask = maskOf(world, given.input);
  const events = maskedEventsOf(world, mask);
  if (levelOf(events) === 'events' || given.faults.length === 0) return undefined;
  // A source of random faults stays quiet only while the schedule names it.
  const silenced = [...(given.silenced ?? []), ...given.faults.flatMap(({ by }) => by ?? [])];
  const calm = await property({ ...given, ...scheduleIn([]), silenced }, { prepare: noteWireFields });
  if (calm.failure?.kind === 'timeout' || calm.world.kernel.trace.count > MOST_EVENTS) return undefined;
  const calmEvents = maskedEventsOf(calm.world, maskOf(calm.world, given.input));
  return mask.value(contrastOf(events, calmEvents, calm.failure !== undefined));
}
