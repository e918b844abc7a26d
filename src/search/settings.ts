// The environment variables that turn a suite into a campaign. They are read when a search begins.

import { parseDuration } from '../support/duration';
import { UsageError } from '../support/errors';
import { show } from '../support/text';
import { nearestTo, refuse } from '../support/validate';

/** One of `count` disjoint shares of all seeds. `index` counts from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** One of the parts into which `FAULTLINE_PARTS` divides a test file's campaign. */
export interface Part extends Shard {
  /** The Jest project's own name, which a replay must select. */
  readonly projectName: string | undefined;
}

/** Where in `testEnvironmentOptions` the sequencer tells a test file its part. */
export const PART_OPTION = 'faultlinePart';

export interface Settings {
  readonly runs: number | undefined;
  /** Real milliseconds for each search. */
  readonly time: number | undefined;
  readonly shard: Shard;
  readonly wantsSummary: boolean;
  readonly keepGoing: boolean;
}

const NAMES = 'RUNS TIME SHARD PARTS SUMMARY KEEP_GOING REPLAY DIR RECORD WATCHDOG'
  .split(' ')
  .map((name) => `FAULTLINE_${name}`);
const TIME_PART = /(\d+(?:\.\d+)?)(ms|s|m|h|d)/g;
/** Node's timers, and so Jest's timeout, reach about 24 days. */
const LONGEST_TIME = 20 * 86_400_000;
const MOST_SHARDS = 100_000;
const MOST_PARTS = 1_000;
const DEFAULT_WATCHDOG_TIMEOUT = 15_000;

/** An empty variable counts as unset, because CI templates leave them so. */
function read<T>(name: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
  const text = process.env[name]?.trim();
  return text ? (parse(text) ?? refuse(name, expected, text)) : undefined;
}

function parseRuns(text: string): number | undefined {
  const runs = /^\d[\d_]*(e\d+)?$/.test(text) ? Number(text.replaceAll('_', '')) : 0;
  return Number.isSafeInteger(runs) && runs > 0 ? runs : undefined;
}

function parseTime(text: string): number | undefined {
  if (text.length > 40) return undefined;
  const time = parseDuration(text, TIME_PART) ?? 0;
  return time > 0 && time <= LONGEST_TIME ? time : undefined;
}

function parseShard(text: string): Shard | undefined {
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  return index >= 1 && index <= count && count <= MOST_SHARDS ? { index, count } : undefined;
}

function parseFlag(text: string): boolean | undefined {
  return /^(1|true)$/i.test(text) ? true : /^(0|false)$/i.test(text) ? false : undefined;
}

/** A misspelt variable would silently leave a night's campaign at 100 runs. */
function refuseMisspelt(): void {
  for (const name of Object.keys(process.env)) {
    const meant = name.startsWith('FAULTLINE_') && !NAMES.includes(name) && nearestTo(name, NAMES);
    if (meant) throw new UsageError(`Unknown setting ${show(name)}. Did you mean ${meant}?`);
  }
}

export function readSettings(): Settings {
  refuseMisspelt();
  readWatchdogTimeout();
  recordsPasses();
  const shard = read('FAULTLINE_SHARD', 'a share such as 2/8, counted from 1', parseShard);
  return {
    runs: read('FAULTLINE_RUNS', 'a whole number, 1 or more', parseRuns),
    time: read('FAULTLINE_TIME', 'a time with a unit, such as 90s, 10m or 1h30m, of at most 20d', parseTime),
    shard: shard ?? { index: 1, count: 1 },
    wantsSummary: read('FAULTLINE_SUMMARY', '1 or 0', parseFlag) ?? false,
    keepGoing: read('FAULTLINE_KEEP_GOING', '1 or 0', parseFlag) ?? false,
  };
}

/** Into how many parts a campaign is divided. Each has at least one run, and a replay is made only once. */
export function readPartCount(): number {
  const parse = (text: string): number | undefined => {
    const parts = parseRuns(text);
    return parts && parts <= MOST_PARTS ? parts : undefined;
  };
  const parts = read('FAULTLINE_PARTS', 'a whole number from 1 to 1,000', parse) ?? 1;
  if (parts === 1 || process.env.FAULTLINE_REPLAY) return 1;
  if (!isCampaign())
    throw new UsageError('FAULTLINE_PARTS divides a campaign. Set FAULTLINE_RUNS or FAULTLINE_TIME too.');
  return Math.min(parts, readSettings().runs ?? parts);
}

export function partIn(environmentOptions: Readonly<Record<string, unknown>> = {}): Part | undefined {
  return environmentOptions[PART_OPTION] as Part | undefined;
}

/** For how many milliseconds of CPU a run may hold the thread before the watchdog reports it. */
export function readWatchdogTimeout(): number {
  const parse = (text: string): number | undefined => (/^(0|off)$/i.test(text) ? Infinity : parseTime(text));
  return (
    read('FAULTLINE_WATCHDOG', 'a time with a unit, such as 2s or 1m, or off', parse) ??
    DEFAULT_WATCHDOG_TIMEOUT
  );
}

/** Whether tests that pass are recorded too. The variable goes before the project's `testEnvironmentOptions`. */
export function recordsPasses({ record = 'failures' }: Readonly<Record<string, unknown>> = {}): boolean {
  const parse = (text: unknown): boolean | undefined =>
    text === 'all' ? true : text === 'failures' ? false : undefined;
  const expected = "'all' or 'failures'";
  return read('FAULTLINE_RECORD', expected, parse) ?? parse(record) ?? refuse('record', expected, record);
}

/** Whether a setting decides how long searches are. */
function isCampaign(): boolean {
  return Boolean(process.env.FAULTLINE_RUNS?.trim() || process.env.FAULTLINE_TIME?.trim());
}
