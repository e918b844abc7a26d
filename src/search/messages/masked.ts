// What may be saved or printed of a run: all of it, with its credentials masked unless it keeps them.

import path from 'node:path';
import { sketchOf } from '../../sim/cluster/state';
import { withMaskedTypes } from '../../sim/faults/message-types';
import type { Fault } from '../../sim/faults/types';
import { realVariables } from '../../report/masking/environment';
import { Masker } from '../../report/masking/masker';
import type { RecordedEvent } from '../../report/recording/types';
import type { RunData } from '../../report/recording/write';
import { currentHarness } from '../../sim/run/harness';
import type { World } from '../../sim/run/world';
import { isError } from '../../support/errors';
import { sitesOf } from './sites';

export type Mask = Pick<Masker, 'value' | 'text' | 'event' | 'hasMasked'>;

const NO_MASK: Mask = {
  value: (value) => value,
  text: (text) => text,
  event: (event) => event,
  hasMasked: false,
};

/** For events, by `seq`, the fields that only a recording has. */
type RecordedFields = Map<number, Pick<RecordedEvent, 'channel' | 'header' | 'latency' | 'isDuplicate'>>;

export const recordedFields = ({ upper }: World): RecordedFields =>
  (upper.recordedFields ??= new Map()) as RecordedFields;

/** A run's events as they were, with the fields that only a recording has. */
export function eventsOf(world: World): RecordedEvent[] {
  const fields = recordedFields(world);
  const sites = sitesOf(world);
  return world.kernel.trace.events().map((event) => {
    const [extra, site] = [fields.get(event.seq), sites.get(event.seq)];
    return extra || site ? { ...event, ...extra, ...(site && { site }) } : event;
  });
}

/** Knows the credentials of a run and its input, whether or not the run keeps them. */
export function maskerOf(world: World, input?: unknown): Masker {
  const { failure, trace } = world.kernel;
  const states = world.cluster.members.map(({ state }) => sketchOf(state.value));
  const lines = trace.consoleLines.map(({ text }) => text);
  return maskerFor(eventsOf(world), [input, states, failure?.error.message, ...lines]);
}

/** Knows the credentials in `events` and `others`, and the secrets of the environment. */
export function maskerFor(events: readonly RecordedEvent[], others: readonly unknown[]): Masker {
  const harness = currentHarness();
  const folders = harness ? [harness.rootDir, path.dirname(harness.testPath)] : [];
  return new Masker(events, others, realVariables(folders));
}

/** The mask for a message or an error that belongs to no one run. */
export function maskOfText(text: string, keepsCredentials?: boolean): Mask {
  return (keepsCredentials ?? currentHarness()?.environmentOptions.keepCredentials)
    ? NO_MASK
    : maskerFor([], [text]);
}

/** Masks, in place, what Jest prints of an error and its causes. */
export function maskError(error: unknown, mask: Mask, seen = new Set<unknown>()): void {
  if (!isError(error) || seen.has(error)) return;
  for (const key of ['stack', 'message'] as const) {
    const masked = mask.text(String(error[key]));
    if (masked !== String(error[key]))
      Reflect.defineProperty(error, key, { value: masked, writable: true, configurable: true });
  }
  for (const inner of [error.cause, (error as Partial<AggregateError>).errors].flat())
    maskError(inner, mask, seen.add(error));
}

/** Masking a long run takes a while, and both its recording and its report need it. */
const lastMasking = ({ upper }: World): { basis?: unknown[]; mask?: Mask; events?: RecordedEvent[] } =>
  (upper.lastMasking ??= {});

/** The mask that the run's options ask for. */
export function maskOf(world: World, input?: unknown): Mask {
  if (world.keepsCredentials) return NO_MASK;
  const { trace, failure } = world.kernel;
  const last = lastMasking(world);
  const basis = [trace.count, trace.consoleLines.length, failure, input];
  if (last.mask && basis.every((each, index) => Object.is(each, last.basis?.[index]))) return last.mask;
  const mask = maskerOf(world, input);
  Object.assign(last, { basis, mask, events: undefined });
  return mask;
}

/** A run's events, fit to be printed. */
export function maskedEventsOf(world: World, mask = maskOf(world)): readonly RecordedEvent[] {
  const last = lastMasking(world);
  const masked = (): RecordedEvent[] => eventsOf(world).map((event) => mask.event(event));
  return last.mask === mask ? (last.events ??= masked()) : masked();
}

export function maskFaults(faults: readonly Fault[], mask: Mask): Fault[] {
  return withMaskedTypes(faults, (type) => mask.value(type));
}

/** The nodes' names stay as they are: a replay needs them. */
export function maskRun(world: World, run: Omit<RunData, 'events'> & Partial<RunData>): RunData {
  const mask = maskOf(world, run.input);
  const input = mask.value(run.input);
  const masked = {
    ...run,
    input,
    isInputMasked: !Object.is(input, run.input) || undefined,
    faults: run.faults && maskFaults(run.faults, mask),
    effects: mask.value(run.effects),
    machines: mask.value(run.machines),
    failure: run.failure && { ...run.failure, message: mask.text(run.failure.message) },
    events: run.events?.map((event) => mask.event(event)) ?? maskedEventsOf(world, mask),
    states: run.states && new Map([...run.states].map(([node, state]) => [node, mask.value(state)])),
    consoleLines: run.consoleLines?.map((line) => ({ ...line, text: mask.text(line.text) })),
  };
  return { ...masked, isMasked: mask.hasMasked || undefined };
}
