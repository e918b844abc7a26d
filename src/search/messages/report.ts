// The text that a user reads after a search. All that it shows of a run goes through `masked.ts` first.
// `command.ts` writes the replay command, from what `launch.ts` knows of how Jest was started. A run that never
// yields has no findings, so `hang.ts` reports it.

import path from 'node:path';
import { describeUnseeded } from '../../node/crypto/draws';
import { formatAt } from '../../sim/kernel/events';
import { describeMachines } from '../../report/machines';
import { PAGE_FILE } from '../../report/recording/format';
import { currentHarness } from '../../sim/run/harness';
import { tellContrast } from '../../report/story/tell';
import { cut } from '../../support/short-text';
import { formatNumber, plural, printable, show } from '../../support/text';
import { userFramesOf } from '../failure-signature';
import type { Counterexample, Dependence, FailedOutcome, Findings } from '../findings';
import { pinSnippetOf } from '../replay/pin';
import { effectsOf } from '../replay/recorded';
import type { Outcome } from '../types';
import { describeEffort, describeMethod, isBorneOut } from '../loop/methods';
import { describeIfStateful } from '../stateful-inputs';
import { jestCommand, shellWord, shortPath } from './command';
import { describeEarlyCheck } from './early-check';
import { describeRun } from './events';
import { type Mask, maskedEventsOf, maskFaults, maskOf } from './masked';
import { describeServers } from './servers';

const INPUT_WIDTH = 400;
const FAULTS_SHOWN = 12;
const LINES_BEFORE_SHRINKING = 12;

/** Without the entries that only carry a schedule's settings. */
function faultsOf(outcome: Outcome): Outcome['case']['faults'] {
  return outcome.case.faults.filter(({ kind }) => kind !== 'none');
}

function describeFaults(outcome: Outcome): string[] {
  const lines = effectsOf(outcome).map(({ time, text }) => formatAt(time, text));
  if (lines.length <= FAULTS_SHOWN) return lines;
  return [
    ...lines.slice(0, FAULTS_SHOWN),
    formatAt(undefined, `and ${formatNumber(lines.length - FAULTS_SHOWN)} more`),
  ];
}

function describeShrinking({ outcome, faultsBefore, isFullyShrunk, dependence }: Counterexample): string {
  // It isn't shrunk, and its faults are only the setting.
  if (outcome.failure.kind === 'nondeterminism' || dependence?.changesVerdict)
    return `${plural(outcome.effects.length, 'fault')} took effect${outcome.effects.length > 0 ? ':' : '.'}`;
  const after = faultsOf(outcome).length;
  const unfinished = isFullyShrunk ? '' : ' (shrinking was cut short)';
  if (after === 0) {
    const none =
      faultsBefore > 0 ? `shrunk from ${plural(faultsBefore, 'fault')} to none` : 'it needs no fault';
    const scripted = outcome.world.injector.effects.counts.size > 0 && outcome.effects.length === 0;
    return `${none}${scripted ? " but the body's own" : ''}${unfinished}.`;
  }
  if (after < faultsBefore) return `shrunk from ${plural(faultsBefore, 'fault')} to ${after}${unfinished}:`;
  return `it needs ${plural(after, 'fault')}${unfinished}:`;
}

function describeSource({ plan, tally }: Findings, { source }: Counterexample): string {
  if (source === 'replay') return 'The recorded case still fails';
  if (source === 'example') return "Failed on one of the scenario's examples";
  if (source === 'lastFailure') return 'Failed again on the last failure, which is tried first';
  const planned = Number.isFinite(plan.runs) ? ` of ${formatNumber(plan.runs)}` : '';
  return `Failed on run ${formatNumber(tally.runs)}${planned}`;
}

function describeDependence({ changesVerdict, evidence, suspects = [] }: Dependence): string[] {
  return [
    changesVerdict
      ? 'This failure depends on earlier runs, so it may be no bug of the code under test.'
      : "This failure may depend on earlier runs: the scenario doesn't run the same way twice.",
    evidence,
    ...suspects.map(printable),
    'Look for state that outlives a run: a shared jest.fn(), a Map at file level, a counter in a module.',
    "Create it inside the scenario's body, or load its module with node.require(). beforeEach runs only once",
    'for the whole search. toBeDeterministic() shows where two runs part.',
    '',
  ];
}

function describeInput({ case: { input }, usedInput }: Outcome, mask: Mask): string {
  const words = describeIfStateful(usedInput);
  return words === undefined
    ? show(mask.value(input), INPUT_WIDTH)
    : cut(printable(mask.value(words)), INPUT_WIDTH);
}

/** The ways to see the failure again. */
function describeNextSteps({ plan }: Findings, counterexample: Counterexample, mask: Mask): string[] {
  const { outcome, source, method, recording, whyUnsaved, dependence } = counterexample;
  // Without the runs before it, the case would show nothing.
  const standsAlone = !dependence?.changesVerdict;
  const harness = currentHarness();
  const folder = recording === undefined ? undefined : shortPath(recording);
  const lines =
    method && standsAlone && isBorneOut(method, faultsOf(outcome))
      ? [`Found:    ${describeMethod(method)}`]
      : [];
  if (source === 'search') lines.push(`Seed:     ${plan.seed}`);
  if (harness && folder !== undefined && standsAlone)
    lines.push(`Replay:   FAULTLINE_REPLAY=${shellWord(folder)} ${jestCommand(harness)}`);
  else if (harness) lines.push(`Replay:   ${jestCommand(harness)} --seed=${harness.seed}`);
  if (folder !== undefined) lines.push(`Diagram:  ${printable(path.posix.join(folder, PAGE_FILE))}`);
  if (whyUnsaved !== undefined) lines.push(`The recording couldn't be saved: ${printable(whyUnsaved)}`);
  if (source === 'example' || !standsAlone) return lines;
  // With asterisks for its credentials it would pin another case.
  const { input } = outcome.case;
  const faults = maskFaults(outcome.case.faults, mask);
  const snippet = Object.is(mask.value(input), input) ? pinSnippetOf({ ...outcome.case, faults }) : undefined;
  if (snippet !== undefined) lines.push(`Pin:      ${snippet} // in the scenario's options`);
  else if (folder !== undefined)
    lines.push(
      "Pin:      copy that folder into the project, and add examples: ['<the copy>'] to the scenario",
    );
  return lines;
}

/** The report for a failed search, without the matcher's own heading. */
export function describeFailure(findings: Findings, counterexample: Counterexample): string {
  const { outcome, dependence } = counterexample;
  const { failure, world } = outcome;
  const mask = maskOf(world, outcome.case.input);
  const lines = [
    mask.text(failure.error.message.trimEnd()),
    ...(failure.error.message.includes('\n') ? [''] : []),
    ...(dependence ? describeDependence(dependence) : []),
    `${describeSource(findings, counterexample)}; ${describeShrinking(counterexample)}`,
    ...mask.value(describeFaults(outcome)),
  ];
  if (outcome.case.input !== undefined) lines.push(`Input: ${describeInput(outcome, mask)}`);
  lines.push(...describeServers(world, mask), ...mask.value(describeMachines(world.cluster)));
  if (failure.kind !== 'unchecked') lines.push(...describeUnseeded(world.kernel).map(printable));
  const ending = [
    ...mask.value(describeEarlyCheck(failure, world)),
    ...(counterexample.contrast ? tellContrast(counterexample.contrast) : []),
    ...(findings.comparison === undefined ? [] : [findings.comparison]),
    ...describeNextSteps(findings, counterexample, mask),
  ];
  if (failure.kind !== 'nondeterminism')
    lines.push(...describeRun(maskedEventsOf(world, mask), [...lines, ...ending], lines[0]));
  return [...lines, ...ending].join('\n');
}

/** What is shown of a failure while it is being shrunk. */
export function describeUnshrunk(outcome: FailedOutcome): string {
  const mask = maskOf(outcome.world, outcome.case.input);
  const message = mask
    .text(outcome.failure.error.message.trimEnd())
    .split('\n')
    .slice(0, LINES_BEFORE_SHRINKING);
  return [...message, ...mask.value(describeFaults(outcome))].map((line) => `  ${line}`.trimEnd()).join('\n');
}

/** How much a search that found nothing has covered. */
export function describePass({ plan, tally, effort, comparison }: Findings): string {
  if (comparison !== undefined) return `The recorded case no longer fails.\n${comparison}`;
  const runs = plural(tally.runs, 'run');
  const tried = effort ? ` It tried ${describeEffort(effort)}.` : '';
  return `No failure in ${runs} (seed ${plan.seed}), in which ${plural(tally.faultCount, 'fault')} took effect.${tried}`;
}

/** An error that says `message` and has the stack of the failure's own error. */
export function errorWithStackOf(cause: Error, message: string): Error {
  const error = new Error(message);
  error.stack = [`Error: ${message}`, ...userFramesOf(cause)].join('\n');
  return error;
}
