import { formatDuration, formatNumber, plural } from '../../support/text';
import { checkCount, checkDuration } from '../../support/validate';
import type { Failure } from './failure';

/** The bounds of one run. Past any of them the run fails, and names the option. */
export interface Limits {
  /** Timers, deliveries and other queued work. Default: 1 million in a scenario's run, 25 million in a test. */
  maxEvents: number;
  /** Virtual milliseconds. Default: 30 days, or as far as an explicit `advance` or `within` reaches. */
  maxTime: number;
  /** Zero-delay timers, immediates or messages in a row. Default: 100,000, and any number of immediates. */
  maxZeroDelayChain: number;
}

export const LIMIT_OPTIONS = ['maxEvents', 'maxTime', 'maxZeroDelayChain'] as const;

export const DEFAULT_LIMITS: Readonly<Limits> = {
  maxEvents: 25_000_000,
  maxTime: 30 * 24 * 3_600_000,
  maxZeroDelayChain: 100_000,
};

/** Work that multiplies would fill the memory before any other limit stopped it. */
export const MAX_PENDING = 2_000_000;

export function checkLimits({ maxEvents, maxTime, maxZeroDelayChain }: Partial<Limits>): void {
  if (maxEvents !== undefined) checkCount('maxEvents', maxEvents, 1);
  if (maxTime !== undefined) checkDuration('maxTime', maxTime);
  if (maxZeroDelayChain !== undefined) checkCount('maxZeroDelayChain', maxZeroDelayChain, 1);
}

const STUCK = 'Most likely the test awaits something that never happens, while timers keep ticking.';

function raise(option: keyof Limits): string {
  return `If the run needs more, raise the limit ${option} in the scenario's options or with sim.configure().`;
}

export function limitFailure(option: keyof Limits, limits: Limits, now: number, node?: string): Failure {
  const owner = node === undefined ? 'the test' : `node "${node}"`;
  const problem = {
    maxEvents: `The run reached its limit of ${plural(limits.maxEvents, 'event')} at ${formatDuration(now)}, with one of ${owner} next. ${STUCK}`,
    maxTime: `The run reached its limit of ${formatDuration(limits.maxTime)} of virtual time. ${STUCK}`,
    maxZeroDelayChain:
      `Endless zero-delay loop in ${owner}: ${formatNumber(limits.maxZeroDelayChain)} timers, immediates or ` +
      'messages in a row each started the next with no delay. Give the loop a delay or an end.',
  }[option];
  return { kind: 'limit', identity: option, node, error: new Error(`${problem}\n${raise(option)}`) };
}

export function overflowFailure(now: number): Failure {
  const message =
    `The limit of ${formatNumber(MAX_PENDING)} pending timers and messages was reached at ${formatDuration(now)}. ` +
    'Look for an endless loop in which each one starts several more.';
  return { kind: 'limit', identity: 'pending', error: new Error(message) };
}

export function deadlockFailure(now: number): Failure {
  const message =
    `Deadlock at ${formatDuration(now)}: the test is still waiting, but no timer, message or other event is left to run.\n` +
    'Look for a promise that nobody settles, such as a request with no timeout whose message was lost. ' +
    'Of what began outside the simulation, only files, lookups and crypto are waited for.';
  return { kind: 'deadlock', identity: 'deadlock', error: new Error(message) };
}

export function timeoutFailure(now: number, steps: number): Failure {
  const message =
    `The timeout that was set for this test ran out, in a run that had had ${plural(steps, 'event')} and ` +
    `${formatDuration(now)} of virtual time.\nRaise the timeout, or remove it: a simulation needs none.`;
  return { kind: 'timeout', identity: 'timeout', error: new Error(message) };
}
