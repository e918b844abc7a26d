// From a run to its recording, and from a recording back to its case.

import path from 'node:path';
import type { Envelope } from '../cluster/envelope';
import { sketchOf } from '../cluster/state';
import { checkFaults } from '../faults/check';
import { describeFault } from '../faults/describe';
import { toError } from '../kernel/errors';
import type { SimEvent } from '../kernel/events';
import { META_FILE, RecordingError } from '../recording/format';
import type { RecordedEffect, RecordedEvent, RecordingInfo } from '../recording/types';
import type { RunData } from '../recording/write';
import type { World } from '../simulation/world';
import { regenerateInput } from './input-path';
import type { Case, Definition, Outcome, RunSettings } from './run';

/** How many values of a node's final state are kept. */
const FINAL_STATE_VALUES = 100_000;

/** For each delivery and drop, by `seq`, the fields that only a recording has. */
const endingsPart = (): Map<number, Partial<RecordedEvent>> => new Map();

/** The settings of a run that is to be recorded. */
export const FOR_RECORDING: RunSettings = {
  isDetailed: true,
  prepare(world) {
    const { network, kernel } = world.cluster;
    const endings = world.part(endingsPart);
    const note = (seq: number, { channel, header, latency, isDuplicate }: Envelope): void => {
      endings.set(seq, { channel: channel.name, header, latency, isDuplicate: isDuplicate || undefined });
    };
    network.deliveryListeners.push((envelope) => note(kernel.trace.cause!, envelope));
    network.dropListeners.push(note);
  },
};

export function finalStateOf(state: unknown): unknown {
  return sketchOf(state, FINAL_STATE_VALUES);
}

/** The faults that took effect, at the times when they did, with what a crash did to the disk. */
export function effectsOf({ case: { faults }, effects, world }: Outcome): RecordedEffect[] {
  const isRewritten = effects.length <= faults.length;
  const timed = isRewritten
    ? effects
    : faults.map((fault) => ({ time: 'at' in fault ? fault.at : undefined, fault }));
  const diskLosses = world.kernel.trace
    .events()
    .filter(({ type }) => type === 'lostWrite' || type === 'tornWrite');
  return timed.map(({ time, fault }) => {
    const isItsLoss = (event: SimEvent): boolean =>
      fault.kind === 'crash' && event.node === fault.node && event.time === time;
    const losses = diskLosses.filter(isItsLoss).map(({ detail }) => detail);
    return { time, text: [describeFault(fault), ...losses].join('; ') };
  });
}

function eventsOf(world: World): RecordedEvent[] {
  const endings = world.part(endingsPart);
  return world.kernel.trace
    .events()
    .map((event) => (endings.has(event.seq) ? { ...event, ...endings.get(event.seq) } : event));
}

export function runDataOf(outcome: Outcome): RunData {
  const { case: given, failure, world } = outcome;
  const { kernel, cluster } = world;
  return {
    seed: given.seed,
    input: given.input,
    faults: given.faults,
    effects: effectsOf(outcome),
    nodes: cluster.members.map(({ name }) => name),
    clients: cluster.clients.map(({ name }) => name),
    digest: kernel.trace.digest,
    time: kernel.now,
    failure: failure && { kind: failure.kind, message: failure.error.message, node: failure.node },
    events: eventsOf(world),
    states: new Map(cluster.members.map(({ name, state }) => [name, finalStateOf(state.value)])),
    consoleLines: kernel.trace.consoleLines,
  };
}

/** Throws a `RecordingError` if the scenario can't run the recorded case. */
export function caseOf(definition: Definition, recording: RecordingInfo): Case {
  const { folder, seed, faults, input, isInputData, origin } = recording;
  const refuse = (problem: string): never => {
    throw new RecordingError(path.join(folder, META_FILE), 1, problem);
  };
  if (seed === undefined)
    return refuse("the run wasn't simulated, so it can be looked at but not run again.");
  try {
    checkFaults(faults);
  } catch (error) {
    refuse(toError(error).message);
  }
  if (isInputData) return { seed, faults, input };
  const again =
    (origin && regenerateInput(definition, origin)) ??
    refuse("the input isn't plain data, and the scenario's `input` no longer generates it.");
  return { seed, faults, input: again.input };
}
