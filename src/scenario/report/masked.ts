// What may be saved or printed of a run: all of it, with its credentials masked unless it keeps them.

import { sketchOf } from '../../cluster/state';
import { Masker } from '../../recording/masking/masker';
import type { RecordedEvent } from '../../recording/types';
import type { RunData } from '../../recording/write';
import type { World } from '../../simulation/world';

export type Mask = Pick<Masker, 'value' | 'text' | 'event' | 'hasMasked'>;

const NO_MASK: Mask = {
  value: (value) => value,
  text: (text) => text,
  event: (event) => event,
  hasMasked: false,
};

/** For events, by `seq`, the fields that only a recording has. */
export const recordedFields = (): Map<number, Partial<RecordedEvent>> => new Map();

/** A run's events as they were, with the fields that only a recording has. */
export function eventsOf(world: World): RecordedEvent[] {
  const fields = world.part(recordedFields);
  return world.kernel.trace
    .events()
    .map((event) => (fields.has(event.seq) ? { ...event, ...fields.get(event.seq) } : event));
}

/** Knows the credentials of a run and its input, whether or not the run keeps them. */
export function maskerOf(world: World, input?: unknown): Masker {
  const { failure, trace } = world.kernel;
  const states = world.cluster.members.map(({ state }) => sketchOf(state.value));
  const lines = trace.consoleLines.map(({ text }) => text);
  return new Masker(eventsOf(world), [input, states, failure?.error.message, ...lines]);
}

/** The mask that the run's options ask for. */
export function maskOf(world: World, input?: unknown): Mask {
  return world.keepsCredentials ? NO_MASK : maskerOf(world, input);
}

/** A run's events, fit to be printed. */
export function maskedEventsOf(world: World, mask = maskOf(world)): RecordedEvent[] {
  return eventsOf(world).map((event) => mask.event(event));
}

/** The faults and the nodes' names stay as they are: a replay needs them. */
export function maskRun(world: World, run: RunData): RunData {
  const mask = maskOf(world, run.input);
  const input = mask.value(run.input);
  const masked = {
    ...run,
    input,
    isInputMasked: !Object.is(input, run.input) || undefined,
    effects: mask.value(run.effects),
    machines: mask.value(run.machines),
    failure: run.failure && { ...run.failure, message: mask.text(run.failure.message) },
    events: run.events.map((event) => mask.event(event)),
    states: run.states && new Map([...run.states].map(([node, state]) => [node, mask.value(state)])),
    consoleLines: run.consoleLines?.map((line) => ({ ...line, text: mask.text(line.text) })),
  };
  return { ...masked, isMasked: mask.hasMasked || undefined };
}
