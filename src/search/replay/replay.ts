// Running a known case again. This file is FAULTLINE_REPLAY: one search of one test gives way to the case in a
// recording. `pin.ts` reads a scenario's examples, and `last-failure.ts` the case that `failure-store.ts` kept.
// `recorded.ts` converts between runs and recordings. An input that is no plain data is generated again, by
// `input-path.ts` for a recording and by `fresh-inputs.ts` for each run.

import { existsSync } from 'node:fs';
import path from 'node:path';
import type { SimEvent } from '../../sim/kernel/events';
import { decode } from '../../report/recording/decode';
import { encode } from '../../report/recording/encode';
import { readEvents, readInfo } from '../../report/recording/read';
import type { RecordedTest, RecordingInfo } from '../../report/recording/types';
import { toError, UsageError } from '../../support/errors';
import { printable, show } from '../../support/text';
import { portablePath } from '../messages/command';
import { maskedEventsOf, maskerFor, maskerOf, maskOf } from '../messages/masked';
import type { Outcome } from '../types';
import { describeDifference } from '../verdicts/determinism';

/** The part of Jest's configuration that picks test files. Jest 29 joins the patterns into one. */
export interface FileChoice {
  readonly testPathPatterns?: { readonly patterns: readonly string[] };
  readonly testPathPattern?: string;
  readonly findRelatedTests?: boolean;
}

/** Each test file loads this module afresh. */
let hasReplayed = false;

function requested(rootDir: string): RecordingInfo | undefined {
  const given = process.env.FAULTLINE_REPLAY;
  if (!given) return undefined;
  const inRoot = path.resolve(rootDir, given);
  return readInfo(!existsSync(given) && existsSync(inRoot) ? inRoot : given);
}

/** The recording that this search must replay, if any. Throws if FAULTLINE_REPLAY names one that can't be read. */
export function claimReplay(rootDir: string, test: RecordedTest | undefined): RecordingInfo | undefined {
  const recording = requested(rootDir);
  const keys = ['file', 'name', 'namesakes', 'search', 'source'] as const;
  if (!recording || keys.some((key) => recording.test?.[key] !== test?.[key])) return undefined;
  hasReplayed = true;
  return recording;
}

function whyUnreplayed(rootDir: string, testPath: string, choice: FileChoice): string | undefined {
  const recording = requested(rootDir);
  if (!recording || hasReplayed) return undefined;
  const { test } = recording;
  if (!test || recording.seed === undefined) return "the recording isn't of a scenario's search.";
  if (test.source === 'run')
    return "the recording is of one run(). Name its folder in the scenario's examples.";
  const what = `the recording is of the test ${show(test.name, 200)} in ${printable(test.file)}`;
  const recordedPath = path.resolve(rootDir, test.file);
  if (portablePath(rootDir, testPath) === test.file)
    return `${what}, which didn't run or no longer makes that search. Was it renamed, skipped or left out by -t?`;
  if (!existsSync(recordedPath)) return `${what}, and there is no such file.`;
  if (choice.findRelatedTests) return undefined;
  const patterns = choice.testPathPatterns?.patterns ?? [choice.testPathPattern ?? ''];
  const isChosen = (pattern: string): boolean =>
    path.resolve(pattern) === recordedPath ||
    new RegExp(pattern.replace(/^(\.\.?\\?\/)+/, ''), 'i').test(recordedPath.replaceAll(path.sep, '/'));
  return patterns.length === 0 || patterns.some(isChosen)
    ? undefined
    : `${what}, which Jest wasn't asked to run.`;
}

/**
 * For the end of a test file: the error to fail it with, if FAULTLINE_REPLAY has come to nothing.
 * `choice` says whether the recording's own file is part of this Jest run, and so has the last word.
 */
export function unusedReplayError(rootDir: string, testPath: string, choice: FileChoice): Error | undefined {
  let reason: string | undefined;
  try {
    reason = whyUnreplayed(rootDir, testPath, choice);
  } catch (error) {
    reason = toError(error).message;
  }
  if (reason === undefined) return undefined;
  const error = new UsageError(`FAULTLINE_REPLAY replayed nothing: ${reason}`);
  return Object.assign(error, { stack: `${error.name}: ${error.message}` });
}

/** What the digest covers of an event, as a recording would give it back, so that live and recorded ones can be compared. */
export function asRecorded(event: SimEvent): SimEvent {
  const { seq, time, kind, node, cause, type, from, to, messageId, payload, detail } = event;
  return {
    seq,
    time,
    kind,
    node,
    cause,
    type,
    from,
    to,
    messageId,
    payload: decode(encode(payload)),
    detail,
  } as SimEvent;
}

/** Whether the run kept to the recording, and if not, where it first left it. */
export function describeReplay(recording: RecordingInfo, { world, case: given }: Outcome): string {
  const { trace } = world.kernel;
  // Read even if the digests agree, so that a damaged recording is never taken for a sound one.
  const recorded = [...readEvents(recording)];
  if (trace.digest === recording.digest)
    return `The run is the same as the recording (digest ${trace.digest}).`;
  // Like is compared with like, whichever of the two keeps its credentials.
  const live = maskedEventsOf(world, (recording.isMasked ? maskerOf : maskOf)(world, given.input));
  const masker =
    recording.isMasked || world.keepsCredentials ? undefined : maskerFor(recorded, [recording.input]);
  const saved = recorded.map((event) => masker?.event(event) ?? event);
  const sides = [saved, live].map((events) => events.filter(({ kind }) => kind !== 'omitted'));
  const firstKept = Math.max(...sides.map((events) => events[0]?.seq ?? 0));
  const [before = [], now = []] = sides.map((events) =>
    events.filter(({ seq }) => seq >= firstKept).map(asRecorded),
  );
  const difference = describeDifference(before, now, ['Recorded', 'Now']);
  const hint = live.some(({ isMasked }) => isMasked) ? ' A masked credential may differ.' : '';
  const unseen = `The recording doesn't show where.${hint}`;
  return `The run left the recording, so the code has changed. ${difference ?? unseen}`;
}
