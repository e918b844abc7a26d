import { describeFault } from '../faults/describe';
import { countFaults, type Fault } from '../faults/types';
import { formatAt, formatEvents, type SimEvent } from '../kernel/events';
import { formatNumber, plural, show } from '../kernel/text';
import { currentHarness } from '../simulation/harness';
import type { Counterexample, Findings } from './check';
import { jestCommand } from './command';
import type { Outcome } from './run';
import { userFramesOf } from './signature';

const FAULTS_SHOWN = 12;
const EVENTS_SHOWN = 8;

export function describeLastEvents(events: readonly SimEvent[]): string[] {
  const telling = events.slice(-1_000).filter(({ kind }) => kind !== 'timer');
  const last = (telling.length > 0 ? telling : events).slice(-EVENTS_SHOWN);
  return last.length === 0 ? [] : ['Last events:', ...formatEvents(last)];
}

/** The faults that took effect, at the times when they did, with what a crash did to the disk. */
function describeFaults({ case: { faults }, effects, world }: Outcome): string[] {
  const isRewritten = effects.length <= faults.length;
  const timed: { time: number | undefined; fault: Fault }[] = isRewritten
    ? [...effects]
    : faults.map((fault) => ({ time: 'at' in fault ? fault.at : undefined, fault }));
  const diskLosses = world.kernel.trace
    .events()
    .filter(({ type }) => type === 'lostWrite' || type === 'tornWrite');
  const lines = timed.map(({ time, fault }) => {
    const isItsLoss = (event: SimEvent): boolean =>
      fault.kind === 'crash' && event.node === fault.node && event.time === time;
    return formatAt(
      time,
      [describeFault(fault), ...diskLosses.filter(isItsLoss).map(({ detail }) => detail)].join('; '),
    );
  });
  if (lines.length <= FAULTS_SHOWN) return lines;
  return [
    ...lines.slice(0, FAULTS_SHOWN),
    formatAt(undefined, `and ${formatNumber(lines.length - FAULTS_SHOWN)} more`),
  ];
}

function describeShrinking({ outcome, faultsBefore, isFullyShrunk }: Counterexample): string {
  const after = countFaults(outcome.case.faults);
  const unfinished = isFullyShrunk ? '' : " (shrinking stopped at the test's time limit)";
  if (after === 0)
    return `${faultsBefore > 0 ? `shrunk from ${plural(faultsBefore, 'fault')} to none` : 'it needs no fault'}${unfinished}.`;
  if (after < faultsBefore) return `shrunk from ${plural(faultsBefore, 'fault')} to ${after}${unfinished}:`;
  return `it needs ${plural(after, 'fault')}${unfinished}:`;
}

/** The report for a failed search, without the matcher's own heading. */
export function describeFailure({ plan, tally }: Findings, counterexample: Counterexample): string {
  const { outcome, repeats } = counterexample;
  const { failure, world } = outcome;
  const harness = currentHarness();
  const lines = [
    failure!.error.message.trimEnd(),
    ...(failure!.error.message.includes('\n') ? [''] : []),
    `Failed on run ${formatNumber(tally.runs)} of ${formatNumber(plan.runs)} (seed ${plan.seed}); ${describeShrinking(counterexample)}`,
    ...describeFaults(outcome),
  ];
  if (outcome.case.input !== undefined) lines.push(`Input: ${show(outcome.case.input, 400)}`);
  if (failure!.kind !== 'nondeterminism') lines.push(...describeLastEvents(world.kernel.trace.events()));
  if (!repeats)
    lines.push(
      "This case didn't fail again, so the scenario isn't deterministic. toBeDeterministic() shows where.",
    );
  if (harness) lines.push(`Replay:   ${jestCommand(harness)} --seed=${harness.seed}`);
  return lines.join('\n');
}

/** How much a search that found nothing has covered. */
export function describePass({ plan, tally, isCutShort }: Findings): string {
  const runs = isCutShort
    ? `${formatNumber(tally.runs)} of ${plural(plan.runs, 'run')}`
    : plural(tally.runs, 'run');
  return `No failure in ${runs} (seed ${plan.seed}), in which ${plural(tally.faultCount, 'fault')} took effect.`;
}

/** An error that says `message` and has the stack of the failure's own error. */
export function errorWithStackOf(cause: Error, message: string): Error {
  const error = new Error(message);
  error.stack = [`Error: ${message}`, ...userFramesOf(cause)].join('\n');
  return error;
}
