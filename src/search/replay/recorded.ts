// From a run to its recording, and from a recording back to its case.

import path from 'node:path';
import type { Envelope } from '../../sim/cluster/envelope';
import { sketchOf } from '../../sim/cluster/state';
import { checkFaults, describeFault, kindOf } from '../../sim/faults/registry';
import type { SimEvent } from '../../sim/kernel/events';
import { KEPT_EVENTS } from '../../sim/kernel/trace';
import { machinesOf } from '../../report/machines';
import { decode } from '../../report/recording/decode';
import { encode } from '../../report/recording/encode';
import { isFields, META_FILE, RecordingError } from '../../report/recording/format';
import { isMaskedFormOf } from '../../report/masking/masker';
import { readInfo } from '../../report/recording/read';
import type { RecordedEffect, RecordingInfo } from '../../report/recording/types';
import type { RunData } from '../../report/recording/write';
import { currentHarness } from '../../sim/run/harness';
import type { World } from '../../sim/run/world';
import { toError } from '../../support/errors';
import { generateCase, type GeneratedCase } from '../cases';
import { maskRun, recordedFields } from '../messages/masked';
import { noteSites } from '../messages/sites';
import type { Case, Definition, Outcome, RunSettings } from '../types';
import { inputAt, regenerateInput, unshrunkCase } from './input-path';
import { faultListOf, scheduleIn } from '../schedule/fault-list';

/** How many values of a node's final state are kept. */
const FINAL_STATE_VALUES = 100_000;

/**
 * Keeps the fields of messages that the trace lacks. A run that isn't detailed is never played, so it keeps only
 * those that masking and its story need, and only for the events that it still has.
 */
export function noteWireFields(world: World): void {
  const { network, kernel } = world.cluster;
  const { trace } = kernel;
  const fields = recordedFields(world);
  const note = (seq: number, { channel, header, latency, isDuplicate, sendSeq }: Envelope): void => {
    if (!trace.isDetailed && channel.name === 'message') return;
    fields.delete(sendSeq);
    fields.set(seq, { channel: channel.name, header, latency, isDuplicate: isDuplicate || undefined });
    if (trace.isDetailed || fields.size < 2 * KEPT_EVENTS) return;
    for (const old of fields.keys()) if (old < trace.count - KEPT_EVENTS) fields.delete(old);
  };
  network.deliveryListeners.push((envelope) => note(trace.cause!, envelope));
  network.dropListeners.push(note);
  // They need those of a segment or a request that is still on its way at the end, too.
  network.addRule('filter', ({ channel, header, sendSeq }) => {
    if (channel.name !== 'message') fields.set(sendSeq, { channel: channel.name, header });
  });
}

/** The settings of a run that is to be recorded. */
export const FOR_RECORDING: RunSettings = {
  isDetailed: true,
  prepare: (world) => {
    noteWireFields(world);
    noteSites(world);
  },
};

export function finalStateOf(state: unknown): unknown {
  return sketchOf(state, FINAL_STATE_VALUES);
}

function crashTimeOf(loss: SimEvent, crashes: readonly SimEvent[]): number {
  const own = crashes.filter(({ node }) => node === loss.node);
  return (own.findLast(({ time }) => time <= loss.time) ?? loss).time;
}

/** The faults that took effect, at the times when they began, with what a crash did to the disk. */
export function effectsOf({ case: { faults }, effects, world }: Outcome): RecordedEffect[] {
  const isRewritten = effects.length <= faults.length || faults.length === 0;
  // A fault that lasts may be reported only when something first meets it.
  const timed = isRewritten
    ? effects
        .map(({ time, fault }) => ({ time: 'at' in fault ? fault.at : time, fault }))
        .sort((a, b) => a.time - b.time)
    : faults.map((fault) => ({ time: 'at' in fault ? fault.at : undefined, fault }));
  const events = world.kernel.trace.events();
  const crashes = events.filter(({ kind }) => kind === 'crash');
  // What a store lost is known only once it is back.
  const diskLosses = events
    .filter(({ type }) => type === 'lostWrite' || type === 'tornWrite')
    .map((loss) => ({ ...loss, time: crashTimeOf(loss, crashes) }));
  return timed
    .filter(({ fault }) => fault.kind !== 'none')
    .map(({ time, fault }) => {
      const isItsLoss = (event: SimEvent): boolean =>
        kindOf(fault).losesWrites === true &&
        'node' in fault &&
        event.node === fault.node &&
        event.time === time;
      const losses = diskLosses.filter(isItsLoss).map(({ detail }) => detail);
      return { time, text: [describeFault(fault), ...losses].join('; ') };
    });
}

export function runDataOf(outcome: Outcome): RunData {
  const { case: given, failure, world } = outcome;
  const { kernel, cluster } = world;
  return maskRun(world, {
    seed: given.seed,
    now: kernel.startDate,
    input: given.input,
    faults: faultListOf(given, outcome.effects),
    effects: effectsOf(outcome),
    nodes: cluster.members.map(({ name }) => name),
    clients: cluster.clients.map(({ name }) => name),
    digest: kernel.trace.digest,
    time: kernel.now,
    failure: failure && { kind: failure.kind, message: failure.error.message, node: failure.node },
    states: new Map(cluster.members.map(({ name, state }) => [name, finalStateOf(state.value)])),
    machines: machinesOf(cluster),
    consoleLines: kernel.trace.consoleLines,
  });
}

/** The input that a masked one stands for, from where the scenario's code has it. */
function unmaskInput(definition: Definition, seed: number, masked: unknown): { input: unknown } | undefined {
  const rootDir = currentHarness()?.rootDir ?? process.cwd();
  const written = (definition.examples ?? [])
    .map((example) => (typeof example === 'string' ? readInfo(path.resolve(rootDir, example)) : example))
    .filter(isFields)
    .filter((example) => example.seed === seed && example.isInputData !== false);
  return [...written, generateCase(definition, seed, 0)]
    .map(({ input }) => ({ input }))
    .find(({ input }) => isMaskedFormOf(masked, decode(encode(input))));
}

/** The case that a recording was shrunk from, if only shrinking it again leads to the recorded input. */
export function caseToShrinkAgain(
  definition: Definition,
  { isInputData, origin }: RecordingInfo,
): GeneratedCase | undefined {
  if (isInputData || !origin?.schedule || inputAt(definition, origin) !== undefined) return undefined;
  return origin.inputPath.length > 0 ? unshrunkCase(definition, origin) : undefined;
}

/** Throws a `RecordingError` if the scenario can't run the recorded case. */
export function caseOf(definition: Definition, recording: RecordingInfo): Case {
  const { folder, seed, now, faults, input, isInputData, isInputMasked, origin } = recording;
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
  if (isInputData) return { seed, now, ...scheduleIn(faults), input };
  const again =
    (origin && regenerateInput(definition, origin)) ??
    (isInputMasked ? unmaskInput(definition, seed, input) : undefined) ??
    refuse(
      isInputMasked
        ? "a credential in the input is masked, and the scenario's `input` no longer generates that input. " +
            'Write the case out in `examples`, or record it again with keepCredentials: true.'
        : "the input isn't plain data, and the scenario's `input` no longer generates it.",
    );
  return { seed, now, ...scheduleIn(faults), input: again.input };
}
