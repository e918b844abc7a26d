import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { formatNumber, plural, show } from '../../support/text';
import { checkName } from '../../support/validate';
import { decode } from './decode';
import {
  EVENTS_FILE,
  type Fields,
  FORMAT,
  isFields,
  Malformed,
  META_FILE,
  PAGE_FILE,
  RecordingError,
  VERSION,
} from './format';
import { FlowFile } from './lines';
import { consoleFromLogs, withFieldsFromWording } from './migration';
import type { RecordedAction, RecordedEvent, Recording, RecordingInfo } from './types';

type Head = Omit<RecordingInfo, 'folder' | 'actions'>;

/** Checks one field, and returns its value. */
type Reader = (value: unknown, name: string) => unknown;

function expecting(expected: string, fits: (value: unknown) => boolean): Reader {
  return (value, name) => {
    if (fits(value)) return value;
    const found = value === undefined ? 'missing' : show(value, 40);
    throw new Malformed(`"${name}" must be ${expected}, but it is ${found}`);
  };
}

const isText = (value: unknown): boolean => typeof value === 'string';
const text = expecting('a string', isText);
const flag = expecting('true or false', (value) => typeof value === 'boolean');
const number = expecting('a number', Number.isFinite);
const whole = expecting('a whole number', Number.isSafeInteger);
const count = expecting(
  'a whole number, 0 or more',
  (value) => Number.isSafeInteger(value) && Number(value) >= 0,
);
const anyList = expecting('a list', Array.isArray);
const anyObject = expecting('an object', isFields);

function optional(read: Reader, fallback?: () => unknown): Reader {
  return (value, name) => (value === undefined ? fallback?.() : read(value, name));
}

function allOptional(read: Reader, ...names: string[]): Record<string, Reader> {
  return Object.fromEntries(names.map((name) => [name, optional(read)]));
}

function listOf(read: Reader): Reader {
  return (value, name) => (anyList(value, name) as unknown[]).map((item, i) => read(item, `${name}[${i}]`));
}

/** Leaves out the fields that it doesn't know, and those that are absent. */
function shape(readers: Record<string, Reader>): Reader {
  const entries = Object.entries(readers);
  return (value, name) => {
    const given = anyObject(value, name) as Fields;
    const fields: Fields = {};
    for (const [key, read] of entries) {
      const field = read(given[key], name ? `${name}.${key}` : key);
      if (field !== undefined) fields[key] = field;
    }
    return fields;
  };
}

const readMachine = shape({
  title: text,
  states: listOf(shape({ label: text, isSuccess: flag, edges: listOf(text) })),
  state: text,
  path: listOf(shape({ from: text, to: text, time: number, seq: optional(count) })),
});

const readHead = shape({
  version: count,
  test: optional(
    shape({
      name: text,
      file: text,
      namesakes: count,
      search: count,
      jestSeed: whole,
      source: optional(text),
    }),
  ),
  seed: optional(whole),
  now: optional(
    expecting('a date in epoch milliseconds', (ms) => typeof ms === 'number' && Math.abs(ms) <= 8.64e15),
  ),
  input: decode,
  isInputData: optional(flag, () => true),
  isMasked: optional(flag),
  isInputMasked: optional(flag),
  faults: optional(listOf(anyObject), () => []),
  effects: optional(listOf(shape({ time: optional(number), text })), () => []),
  nodes: listOf(text),
  clients: optional(listOf(text), () => []),
  digest: optional(text),
  time: number,
  eventCount: count,
  hasEventFields: optional(flag),
  failure: optional(shape({ kind: text, message: text, node: optional(text) })),
  machines: optional(listOf(readMachine)),
  contrast: optional(
    shape({
      fails: flag,
      parting: optional(shape({ time: number, text })),
      counts: listOf(shape({ text, here: count, without: count })),
    }),
  ),
  origin: optional(
    shape({
      seed: whole,
      index: count,
      hash: count,
      faults: count,
      schedule: optional(listOf(anyObject)),
      inputPath: listOf(count),
      commandsRan: optional(listOf(text)),
      inputHash: count,
      isInterrupted: optional(flag),
    }),
  ),
});

const ACTION_TYPES: readonly unknown[] = ['DropNode', 'RevertDropNode', 'LastSequence'];
const readAction = shape({ actionType: text, node: text, sequence: whole, time: number, state: decode });
const readLine = shape({ node: optional(text), sequence: count, time: number, level: text, text });

const readEvent = shape({
  seq: count,
  time: number,
  kind: text,
  node: optional(text),
  cause: optional(count),
  type: optional(text),
  from: optional(text),
  to: optional(text),
  messageId: optional(whole),
  payload: decode,
  detail: optional(text),
  channel: optional(text),
  header: decode,
  latency: optional(number),
  site: optional(text),
  isDuplicate: optional(flag),
  isMasked: optional(flag),
  ...allOptional(text, 'how', 'reason', 'peer', 'closing', 'source', 'operation', 'file', 'newFile', 'code'),
  ...allOptional(number, 'delay', 'connections', 'bytes', 'waiting', 'index'),
  isEnd: optional(flag),
  words: optional(
    expecting('an object of strings', (words) => isFields(words) && Object.values(words).every(isText)),
  ),
});

function checkVersion({ format, version }: Fields): void {
  if (format !== FORMAT) throw new Malformed(`this is not the first line of a ${FORMAT} recording`);
  if (typeof version === 'number' && version > VERSION) {
    throw new Malformed(
      `the recording has format version ${version}, and this release reads up to version ${VERSION}. Upgrade ${FORMAT}`,
    );
  }
  if (version !== VERSION) throw new Malformed(`${show(version, 40)} is no known format version`);
}

/** The path of a file in a recording does for its folder. */
function folderAt(given: string): string {
  if (!existsSync(given)) throw new RecordingError(given, undefined, 'there is no such recording folder.');
  if (statSync(given).isDirectory()) return given;
  if ([META_FILE, EVENTS_FILE, PAGE_FILE].includes(path.basename(given))) return path.dirname(given);
  throw new RecordingError(
    given,
    undefined,
    `a recording is a folder that holds ${META_FILE}, but this is a file.`,
  );
}

/** Reads all but the events. */
export function readInfo(given: string): RecordingInfo {
  const folder = folderAt(checkName("A recording's folder", given));
  const file = new FlowFile(path.join(folder, META_FILE));
  let head = undefined as Head | undefined;
  let names: Set<string>;
  const lines = file.read((json): RecordedAction[] => {
    if (!head) {
      checkVersion(json);
      head = readHead(json, '') as Head;
      names = new Set(head.nodes);
      return [];
    }
    if (!ACTION_TYPES.includes(text(json.actionType, 'actionType'))) return [];
    const action = readAction(json, '') as RecordedAction;
    if (!names.has(action.node))
      throw new Malformed(`${show(action.node)} is not one of the recording's nodes`);
    return [action];
  });
  const actions = [...lines].flat();
  if (!head) throw file.error('the file is empty');
  const ended = new Set(
    actions.filter(({ actionType }) => actionType === 'LastSequence').map(({ node }) => node),
  );
  const unended = head.nodes.find((node) => !ended.has(node));
  if (unended !== undefined)
    throw file.error(`the file is cut off: node ${show(unended)} has no LastSequence`);
  return { folder: path.resolve(folder), ...head, actions };
}

/** Streams the events, in constant memory. */
export function* readEvents(info: RecordingInfo): Generator<RecordedEvent> {
  const { folder, eventCount, hasEventFields } = info;
  const file = new FlowFile(path.join(folder, EVENTS_FILE));
  let read = 0;
  let last = { seq: -1, time: 0 };
  yield* file.read((json) => {
    const event = readEvent(json, '') as RecordedEvent;
    if (event.seq <= last.seq)
      throw new Malformed(`event ${event.seq} is out of order: it follows event ${last.seq}`);
    if (event.time < last.time) throw new Malformed(`event ${event.seq} is earlier than the one before it`);
    if (++read > eventCount)
      throw new Malformed(`${META_FILE} says there are only ${plural(eventCount, 'event')}`);
    last = event;
    return hasEventFields ? event : withFieldsFromWording(event);
  });
  if (read < eventCount)
    throw file.error(`the file is cut off: it has ${formatNumber(read)} of ${plural(eventCount, 'event')}`);
}

/** What the run wrote to the console. */
export function readConsole(info: RecordingInfo): ConsoleLine[] {
  const read = new FlowFile(path.join(info.folder, META_FILE)).read((json) =>
    json.actionType === 'ConsoleLine'
      ? { ...(readLine(json, '') as ConsoleLine), seq: Number(json.sequence) }
      : [],
  );
  const lines = [...read].flat();
  return lines.length > 0 || info.hasEventFields ? lines : consoleFromLogs(info, readEvents(info));
}

/**
 * Reads the recording in a folder. It throws a {@link RecordingError} if a file is missing or damaged.
 *
 * @example
 * const { failure } = await cluster.check();
 * const { events, faults } = readRecording(failure.recording);
 */
export function readRecording(folder: string): Recording {
  const info = readInfo(folder);
  return { ...info, events: [...readEvents(info)] };
}
