import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { avalanche, mixText } from '../../support/hash';
import { printable } from '../../support/text';
import { renderPage } from '../viewer/page';
import { unmocked } from '../../support/unmocked';
import { encode, Encoder } from './encode';
import { fileNameFor, replaceFolder, writePieces } from './files';
import { EVENTS_FILE, type Fields, FORMAT, MAX_LINE_LENGTH, META_FILE, PAGE_FILE, VERSION } from './format';
import { logsOf } from './logs';
import { readEvents, readInfo } from './read';
import type { RecordedAction, RecordedEvent, RunFacts } from './types';

const MAX_MESSAGE_LENGTH = 100_000;
const TOO_LARGE = { $: 'opaque', value: 'too large' };

/** A run as plain data. It need not have been simulated. */
export interface RunData extends RunFacts {
  /** In the order of their `seq`. */
  readonly events: readonly RecordedEvent[];
  /** What each node had published at the end. */
  readonly states?: ReadonlyMap<string, unknown>;
  readonly consoleLines?: readonly ConsoleLine[];
}

/**
 * The folder for a recording: `title` made readable, and a hash of `identity`, which holds all that
 * tells this recording from others. It is under FAULTLINE_DIR, or else under `.faultline` in `rootDir`.
 */
export function folderFor(rootDir: string, title: string, identity: readonly unknown[]): string {
  const hash = avalanche(mixText(1, JSON.stringify(identity)));
  const name = `${fileNameFor(title, 'run').toLowerCase()}-${hash.toString(16).padStart(8, '0')}`;
  return path.resolve(process.env.FAULTLINE_DIR || path.join(rootDir, '.faultline'), name);
}

/** One line of JSON that is safe to print. Past the reader's limit, `smaller` replaces its large fields. */
function lineOf(fields: Fields, smaller?: () => Fields): string {
  const line = printable(JSON.stringify(fields)).replaceAll('\ufffd', '\\ufffd');
  if (line.length <= MAX_LINE_LENGTH) return `${line}\n`;
  if (!smaller) throw new Error('a line of it would be too long to read');
  return lineOf({ ...fields, ...smaller() });
}

function encodeIfSet(value: unknown): unknown {
  return value === undefined ? undefined : encode(value);
}

/** An event as the format spells it. */
export function eventFields(event: RecordedEvent): Fields {
  const { seq, time, kind, node, cause, type, from, to, messageId, detail } = event;
  const encoded = { payload: encodeIfSet(event.payload), header: encodeIfSet(event.header) };
  // The fields that all kinds share come first, whatever made the event.
  const shared: Fields = { seq, time, kind, node, cause, type, from, to, messageId, payload: null, detail };
  return { ...shared, ...event, ...encoded };
}

function* eventLines(events: readonly RecordedEvent[]): Generator<string> {
  for (const event of events) {
    yield lineOf(eventFields(event), () => ({
      payload: event.payload === undefined ? undefined : TOO_LARGE,
      detail: event.detail?.slice(0, MAX_MESSAGE_LENGTH),
    }));
  }
}

function actionsOf({ nodes, events, states }: RunData): RecordedAction[] {
  const actions: RecordedAction[] = [];
  const lasts = new Map<string | undefined, RecordedEvent | undefined>(
    nodes.map((node) => [node, undefined]),
  );
  for (const event of events) {
    const { kind, node, seq: sequence, time } = event;
    if (node === undefined || !lasts.has(node)) continue;
    lasts.set(node, event);
    if (kind === 'crash') actions.push({ actionType: 'DropNode', node, sequence, time });
    if (kind === 'restart') actions.push({ actionType: 'RevertDropNode', node, sequence, time });
  }
  for (const node of nodes) {
    const { seq: sequence = -1, time = 0 } = lasts.get(node) ?? {};
    actions.push({ actionType: 'LastSequence', node, sequence, time, state: states?.get(node) });
  }
  return actions;
}

function* metaLines(run: RunData, logs: readonly string[]): Generator<string> {
  const { test, seed, faults = [], effects, nodes, clients, digest, time, failure, origin, events } = run;
  const encoder = new Encoder();
  const input = run.input === undefined ? undefined : encoder.encode(run.input);
  const { isMasked, isInputMasked, machines, contrast } = run;
  const theCase = {
    seed,
    now: run.now,
    input,
    isInputData: encoder.isExact && !isInputMasked,
    isInputMasked,
    faults,
  };
  const theRun = { nodes, clients, logs, eventCount: events.length, time, digest, failure, effects, origin };
  yield lineOf(
    {
      format: FORMAT,
      version: VERSION,
      test,
      ...theCase,
      ...theRun,
      machines,
      contrast,
      isMasked,
      hasEventFields: true,
    },
    () => ({
      input: TOO_LARGE,
      isInputData: false,
    }),
  );
  for (const action of actionsOf(run)) {
    yield lineOf({ ...action, state: encodeIfSet(action.state) }, () => ({ state: TOO_LARGE }));
  }
  for (const { node, seq: sequence, time, level, text } of run.consoleLines ?? []) {
    // The node's log has all of a longer text.
    const start = text.slice(0, MAX_MESSAGE_LENGTH);
    yield lineOf({ actionType: 'ConsoleLine', node, sequence, time, level, text: start });
  }
}

/** Saves a run in `folder`, in place of any recording there. Throws if it can't, and then leaves nothing. */
export function saveRecording(folder: string, given: RunData): void {
  const { failure, events, nodes, consoleLines = [] } = given;
  const message = stripVTControlCharacters(failure?.message ?? '').slice(0, MAX_MESSAGE_LENGTH);
  const run = {
    ...given,
    time: given.time ?? events.at(-1)?.time ?? 0,
    failure: failure && { kind: failure.kind, message, node: failure.node },
  };
  const logs = logsOf(nodes, events, consoleLines);
  const logFiles = nodes.map((node) => logs.get(node)!.file);
  const fill = (temporary: string): void => {
    writePieces(path.join(temporary, META_FILE), metaLines(run, logFiles));
    writePieces(path.join(temporary, EVENTS_FILE), eventLines(events));
    for (const { file, lines } of logs.values()) writePieces(path.join(temporary, file), lines);
    // From the files, so that `faultline html` gives the same page, and no unreadable recording is left.
    const saved = readInfo(temporary);
    writePieces(path.join(temporary, PAGE_FILE), renderPage(saved, readEvents(saved), consoleLines));
  };
  unmocked(() => replaceFolder(folder, fill));
}
