// A schedule with no `duration` lets faults go on for as long as the search sees fit. A test can't know how long
// that is, so it isn't blamed for checking too soon after such faults, nor for a call of its own that they cut off.

import { DEFAULT_DURATION } from '../../faults/search/limits';
import { Timeout } from '../../host/timers';
import type { Failure, FailureKind } from '../../kernel/failure';
import type { Kernel } from '../../kernel/kernel';
import { END_OF_INSTANT, type Task } from '../../kernel/queue';
import { originOf } from '../../support/errors';
import { signatureOf } from '../failure-signature';
import type { Outcome, Property } from '../run-case';
import { endOf, type ScheduleLimits } from '../schedule/schedule-limits';

/** A wait of the test's own gives the system time to settle if it is this long, and the failure follows this closely. */
const SHORTEST_SETTLING = 2_000;
const LONGEST_CHECK = 1_000;
/** A wait that ends by then is taken to be for the faults to end. A later one may lead to more of the workload. */
const LATEST_SETTLING = 30_000;
/** Other failures, such as a broken invariant, are wrong whenever they come. */
const MAY_BE_TOO_SOON: readonly FailureKind[] = ['assertion', 'matcher', 'strict'];
const NETWORK_CODES =
  /^(ETIMEDOUT|ECONN(REFUSED|RESET)|EPIPE|E(HOST|NET)UNREACH|UND_ERR_(SOCKET|\w+_TIMEOUT))$/;

function isNetworkError(error: unknown, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > 3) return false;
  const { code, name, cause } = error as Partial<Record<'code' | 'name' | 'cause', unknown>>;
  return name === 'TimeoutError' || NETWORK_CODES.test(String(code)) || isNetworkError(cause, depth + 1);
}

/** The test's own call failed, which no system can prevent while it is out of reach. */
function isCallCutOff({ kind, node, error }: Failure, { world }: Outcome): boolean {
  const isTests = kind === 'assertion' || (kind === 'uncaught' && world.cluster.find(node ?? '')?.isClient);
  return isTests === true && (isNetworkError(error) || isNetworkError(originOf(error)));
}

function hasEarlyWork({ world }: Outcome): boolean {
  return (
    world.kernel.trace.findLast(({ kind, time }) => kind === 'send' && time < DEFAULT_DURATION) !== undefined
  );
}

/** When the last fault that took effect was over. */
export function endOfEffects({ effects }: Outcome): number {
  return effects.reduce((last, { time, fault }) => {
    const lateBy = 'delay' in fault ? (fault.delay ?? 0) : 0;
    return fault.by === undefined ? Math.max(last, time + lateBy, endOf(fault)) : last;
  }, 0);
}

/** Puts off the end of the test's own long waits that are due between `from` and `to`. */
function prolongWaits(kernel: Kernel, from: number, to: number, until: number): void {
  const isOwnWait = ({ scope, priority, isBackground, argument, time }: Task): boolean =>
    scope === kernel.root &&
    (priority === END_OF_INSTANT ? !isBackground : argument instanceof Timeout) &&
    time >= from &&
    time <= to;
  kernel.after(Math.max(0, from - SHORTEST_SETTLING), () => {
    for (const task of kernel.queue.tasks.filter(isOwnWait)) kernel.queue.move(task, until);
  });
}

/**
 * The property, passing too where only faults beyond the default duration made the test fail too soon. Such a
 * failure stands if it is still there with more time to recover. `rerun` makes the run that shows that.
 */
export function allowingForLateFaults(
  limits: ScheduleLimits | undefined,
  property: Property,
  rerun: Property = property,
): Property {
  if (!limits?.isOpenEnded) return property;
  return async (given, settings) => {
    const outcome = await property(given, settings);
    const { failure, effects, world } = outcome;
    const end = failure ? endOfEffects(outcome) : 0;
    if (!failure || end <= DEFAULT_DURATION) return outcome;
    const passed = { ...outcome, failure: undefined };
    const { now } = world.kernel;
    if (failure.kind === 'limit' && now < 2 * end) return passed;
    if (isCallCutOff(failure, outcome) && now <= 2 * end) return passed;
    if (!MAY_BE_TOO_SOON.includes(failure.kind)) return outcome;
    const isFinalCheck = now <= LATEST_SETTLING + LONGEST_CHECK && hasEarlyWork(outcome);
    const from = Math.max(
      DEFAULT_DURATION,
      now - LONGEST_CHECK,
      isFinalCheck ? 0 : (effects.at(-1)?.time ?? 0),
    );
    // One that waits for its message must not follow the check to its new time.
    const faults = outcome.case.faults.map((fault) => ('nth' in fault ? { until: now, ...fault } : fault));
    // A back-off that doubles may wait as long again as the faults lasted.
    const until = Math.ceil(Math.min(now + 2 * end, world.kernel.limits.maxTime / 2));
    const patient = await rerun(
      { ...outcome.case, faults: [...faults, { kind: 'none', until: Math.min(until, 2 * end) }] },
      { ...settings, prepare: ({ kernel }) => prolongWaits(kernel, from, now, Math.max(now, until)) },
    );
    if (!patient.failure) return { ...patient, case: outcome.case };
    // If it now gets further, and fails another way, this failure was still too soon.
    return patient.failure.kind === 'timeout' || signatureOf(patient.failure) === signatureOf(failure)
      ? outcome
      : passed;
  };
}
