import { currentScope, outsideSimulation } from '../../sim/kernel/scope';
import { currentHarness } from '../../sim/run/harness';
import { real } from '../../support/real';
import { LONGEST_WAIT } from './options';

/** Runs `work` on real time and sockets. A simulation that waits for it stands still, and sees no deadlock. */
export async function inRealTime<T>(work: () => Promise<T>): Promise<T> {
  const release = currentScope()?.kernel.hold();
  try {
    return await outsideSimulation(work);
  } finally {
    release?.();
  }
}

/** When, by `real.now()`, this share of the test's remaining time is used up. */
export function deadlineAt(share: number): number {
  const now = real.now();
  return now + ((currentHarness()?.deadline ?? Infinity) - now) * share;
}

/** What `work` gives, or else what `onLate` does at the deadline. */
export async function before<T>(deadline: number, work: Promise<T>, onLate: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<void>((resolve) => {
    timer = real.setTimeout(resolve, Math.max(0, Math.min(deadline - real.now(), LONGEST_WAIT)));
  });
  try {
    return await Promise.race([work, late.then(onLate)]);
  } finally {
    real.clearTimeout(timer);
  }
}
