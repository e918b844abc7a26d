import { drained } from '../../support/real';
import type { Kernel } from '../kernel/kernel';
import type { Unchecked } from './unchecked';

/** The parts of a world that this needs. */
interface EndingWorld {
  readonly kernel: Kernel;
  readonly unchecked: Unchecked;
  unhandledRejections: Map<unknown, unknown> | undefined;
}

/** What a wait rejects with if the run ends before it does. */
class AbandonedWait extends Error {
  /** The call that waited and where it was made, if it says. */
  call = 'A wait, such as sim.clock.advance(),';
  origin: Error | undefined;
}

/** A handler for a wait's rejection, which says whose wait it was if it was abandoned. */
export function namingWait(call: string, origin: Error): (error: unknown) => never {
  return (error) => {
    throw error instanceof AbandonedWait ? Object.assign(error, { call, origin }) : error;
  };
}

/**
 * Rejects the test's own waits that are still pending. One that lost a `Promise.race` has a handler. One
 * that lacks an `await`, or whose async caller does, comes back as an unhandled rejection.
 */
export async function noteAbandonedWaits(world: EndingWorld): Promise<void> {
  if (!world.kernel.waits.hasOwnWaits) return;
  const before = world.unhandledRejections;
  const unhandled = (world.unhandledRejections = new Map());
  const abandoned = new AbandonedWait('The run ended during this wait.');
  world.kernel.waits.interrupt(abandoned);
  await drained();
  world.unhandledRejections = before;
  if (![...unhandled.values()].includes(abandoned)) return;
  const message = `${abandoned.call} was still waiting when the run ended, so it checked nothing. Is an await missing?`;
  world.unchecked.add('abandoned wait', message, abandoned.origin);
}
