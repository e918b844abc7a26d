// The report for a run whose code never lets go of the thread.

import type { World } from '../../sim/run/world';
import { formatNumber, printable, show } from '../../support/text';
import { type DescribeHang, type Sighting, watchRun } from '../../sim/watchdog/watch';
import { pinSnippetOf } from '../replay/pin';
import type { Case } from '../types';
import { readWatchdogTimeout } from '../settings';
import { jestCommand, shortPath } from './command';
import { describeLastEvents } from './events';
import { type Mask, maskedEventsOf, maskFaults, maskOf } from './masked';
import { errorWithStackOf } from './report';

function secondsOf(milliseconds: number): string {
  return `${formatNumber(Math.round(milliseconds / 100) / 10)} s`;
}

/** The process may not live to save a recording, so the case is given whole, however long. */
function describeCase(given: Case, mask: Mask): string[] {
  const played = { ...given, faults: maskFaults(given.faults, mask) };
  const input = mask.value(played.input);
  const whole = Object.is(input, played.input) ? pinSnippetOf(played, Infinity) : undefined;
  const snippet = whole ?? pinSnippetOf({ ...played, input: undefined }, Infinity);
  return [
    `Seed:     ${played.seed} (of this run)`,
    ...(whole === undefined ? [`Input:    ${show(input, 4_000)} // add it to the example`] : []),
    `Pin:      ${snippet} // in the scenario's options`,
  ];
}

function describeHang(world: World, sighting: Sighting, played: Case | undefined): ReturnType<DescribeHang> {
  const { harness, blockedFor, node, place } = sighting;
  const mask = maskOf(world, played?.input);
  const owner = node === undefined ? "The test's own code" : `Node ${show(node)}`;
  const lines = [
    `${owner} has held the thread for ${secondsOf(blockedFor)} of CPU time, at ${formatNumber(world.kernel.now)} ms ` +
      'of virtual time. Is it in a loop that waits for no timer or message?',
    harness.timeout === undefined
      ? 'If it only needs longer, raise FAULTLINE_WATCHDOG.'
      : `Such code is stopped once it has run for the test's whole timeout, ${secondsOf(harness.timeout)}.`,
    '',
    `Test:     ${printable(`${harness.testName} (${shortPath(harness.testPath)})`)}`,
    ...describeLastEvents(maskedEventsOf(world, mask)),
    ...(played ? describeCase(played, mask) : []),
    `Replay:   ${jestCommand(harness)} --seed=${harness.seed}`,
  ];
  const error = errorWithStackOf(place, lines.join('\n'));
  if (!played) return { error };
  const cause = errorWithStackOf(place, lines.slice(0, 2).join('\n'));
  return { error, failure: { kind: 'hang', identity: 'hang', node, error: cause } };
}

/** Puts a run under the watchdog. `caseSoFar` is for a scenario's run, with the faults that it has gained. */
export function watchForHang(world: World, caseSoFar?: () => Case): void {
  watchRun(world.kernel, (sighting) => describeHang(world, sighting, caseSoFar?.()), readWatchdogTimeout);
}
