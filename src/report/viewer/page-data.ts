// A run as the page needs it: numbers, and texts that are ready to show.

import { inspect, stripVTControlCharacters } from 'node:util';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { FAIL_STATE, type MonitorJson } from '../machines';
import { storyOf } from '../story/story';
import { tellContrast } from '../story/tell';
import type { Contrast, StoryEvent } from '../story/types';
import { formatDuration, formatNumber, plural, printable, withReadableBytes } from '../../support/text';
import { NONE, type PackedEvent, type PackedLine, type PageData, type RunData } from './browser/data';
import { inOrderOfCalls, segmentTest, storyDataOf } from './story-data';
import type { MachineData } from './browser/machines';

/** A machine as the page draws it. A move that the test made becomes an edge too. */
function machineDataOf({ title, states, state, path }: MonitorJson): MachineData {
  const labels = [
    ...new Set([...states.map(({ label }) => label), ...path.flatMap(({ from, to }) => [from, to]), state]),
  ];
  const successes = new Set(states.filter(({ isSuccess }) => isSuccess).map(({ label }) => label));
  const edges = new Map<string, { from: number; to: number; steps: number[] }>();
  const stepsAlong = (source: string, target: string): number[] => {
    const [from, to] = [labels.indexOf(source), labels.indexOf(target)];
    const edge = edges.get(`${from} ${to}`) ?? { from, to, steps: [] };
    edges.set(`${from} ${to}`, edge);
    return edge.steps;
  };
  for (const { label, edges: targets } of states) for (const target of targets) stepsAlong(label, target);
  for (const [index, { from, to }] of path.entries()) stepsAlong(from, to).push(index + 1);
  return {
    title: printable(title),
    states: labels.map((label) => ({
      label: printable(label),
      tone: label === FAIL_STATE ? 'fail' : successes.has(label) ? 'success' : 'plain',
    })),
    edges: [...edges.values()],
    last: labels.indexOf(state),
  };
}

/** Of a longer run, the page has this many last events, and the faults before them. */
const MAX_EVENTS = 250_000;
/** Characters of one payload. */
const LONGEST_PAYLOAD = 20_000;
/** Characters of one statement with its parameters, or of its reply. */
const LONGEST_STATEMENT = 1_000_000;
/** Once payloads add up to this, earlier ones are cut to a line. */
const PAYLOAD_BUDGET = 30_000_000;
const ONE_LINE = 120;

const BAND_KINDS: readonly string[] = ['boot', 'crash', 'restart', 'pause', 'resume', 'partition', 'heal'];

export interface PageFacts {
  readonly test?: { readonly name: string; readonly file: string };
  readonly seed?: number;
  readonly input?: unknown;
  readonly time: number;
  readonly nodes: readonly string[];
  readonly effects: RunData['effects'];
  readonly contrast?: Contrast;
  readonly machines?: readonly MonitorJson[];
  readonly failure?: { readonly kind: string; readonly message: string; readonly node?: string };
}

/** Numbers each distinct text. */
class Table {
  readonly #ids = new Map<string, number>();

  get texts(): string[] {
    return [...this.#ids.keys()];
  }

  idOf(text: string | undefined): number {
    if (text === undefined) return NONE;
    if (!this.#ids.has(text)) this.#ids.set(text, this.#ids.size);
    return this.#ids.get(text)!;
  }
}

function printableLines(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(/[^\n\t]+/g, printable);
}

function cutLines(text: string, longest: number): string {
  return printableLines(text.length > longest ? `${text.slice(0, longest)}…` : text);
}

function textOf(value: unknown, longest: number): string {
  const limits = { maxArrayLength: Math.ceil(longest / 20), maxStringLength: longest };
  return cutLines(
    inspect(withReadableBytes(value, longest, 12), { depth: 12, breakLength: 48, ...limits }),
    longest,
  );
}

function lastOf(events: Iterable<StoryEvent>): { kept: StoryEvent[]; total: number } {
  const bands: StoryEvent[] = [];
  const kept: StoryEvent[] = [];
  let total = 0;
  const trim = (): void => {
    for (const event of kept.splice(0, kept.length - MAX_EVENTS))
      if (BAND_KINDS.includes(event.kind)) bands.push(event);
  };
  for (const event of events) {
    total++;
    if (kept.push(event) > MAX_EVENTS * 1.2) trim();
  }
  trim();
  return { kept: bands.concat(kept), total };
}

function groupsOf({ kind, payload }: StoryEvent, lanes: Table): number[][] | undefined {
  const groups: unknown = kind === 'partition' && (payload as { groups?: unknown } | undefined)?.groups;
  if (!Array.isArray(groups)) return undefined;
  return groups.map((group: unknown) => [group].flat().map((name) => lanes.idOf(String(name))));
}

function keywordOf(event: StoryEvent): string | undefined {
  if (event.kind === 'drop') return event.reason;
  if (event.kind !== 'state') return event.kind === 'deliver' && event.isDuplicate ? 'duplicate' : undefined;
  return typeof event.payload === 'string' ? event.type : Object.values(event.words ?? {}).find(Boolean);
}

export function pageDataOf(
  facts: PageFacts,
  events: Iterable<StoryEvent>,
  consoleLines: readonly ConsoleLine[],
): PageData {
  const { test, seed, input, time, failure, effects } = facts;
  const { kept, total } = lastOf(events);
  const [lanes, texts] = [new Table(), new Table()];
  const told = storyOf(kept);
  for (const name of inOrderOfCalls(facts.nodes, told)) lanes.idOf(name);
  let spentOnCalls = 0;
  const wholeText = (text: string | undefined): string | undefined => {
    if (text === undefined || spentOnCalls > PAYLOAD_BUDGET) return undefined;
    spentOnCalls += Math.min(text.length, LONGEST_STATEMENT);
    return cutLines(text, LONGEST_STATEMENT);
  };
  const { data: story, folds } = storyDataOf(
    told,
    kept,
    (name) => lanes.idOf(name),
    wholeText,
    failure?.message,
  );
  const wordIds = new Map<string | undefined, number>();
  const word = (text: string | undefined): number => {
    const id = wordIds.get(text) ?? texts.idOf(text && printableLines(text));
    wordIds.set(text, id);
    return id;
  };
  let spent = 0;
  const longest = (): number => (spent < PAYLOAD_BUDGET ? LONGEST_PAYLOAD : ONE_LINE);
  const isSegment = segmentTest(kept);
  // A stream's text reads best as it was written.
  const payloadOf = (event: StoryEvent): string =>
    typeof event.payload === 'string' && isSegment(event)
      ? cutLines(event.payload, longest())
      : textOf(event.payload, longest());
  const pack = (event: StoryEvent): PackedEvent => {
    const hasPayload = event.payload !== undefined || event.kind === 'state';
    const payload = hasPayload ? payloadOf(event) : undefined;
    spent += payload?.length ?? 0;
    const packed: PackedEvent = [
      event.seq,
      event.time,
      word(event.kind),
      lanes.idOf(event.node),
      event.cause ?? NONE,
      word(event.type),
      lanes.idOf(event.from),
      lanes.idOf(event.to),
      texts.idOf(payload),
      word(event.detail?.slice(0, LONGEST_PAYLOAD)),
      word(folds.get(event.seq)),
      word(event.site),
      word(keywordOf(event)),
    ];
    const groups = groupsOf(event, lanes);
    if (groups) packed[13] = groups;
    return packed;
  };
  // Backwards, so that the budget goes to what is near the failure.
  const packed = kept.reverse().map(pack).reverse();
  const packLine = ({ seq, time, node, level, text }: ConsoleLine): PackedLine => {
    const shown = cutLines(stripVTControlCharacters(text), longest());
    spent += shown.length;
    return [seq, time, lanes.idOf(node), word(level), texts.idOf(shown)];
  };
  const lines = consoleLines.slice(-MAX_EVENTS).reverse().map(packLine).reverse();
  const count = `${kept.length < total ? `the last ${formatNumber(MAX_EVENTS)} of ` : ''}${plural(total, 'event')}`;
  const about = [test?.file, `${count} in ${formatDuration(time)}`, seed !== undefined && `seed ${seed}`];
  const run: RunData = {
    title: printable(test?.name ?? 'A recorded run'),
    about: printable(about.filter(Boolean).join(' · ')),
    time,
    input: input === undefined ? undefined : textOf(input, LONGEST_PAYLOAD),
    effects: effects.map((effect) => ({ time: effect.time, text: printable(effect.text) })),
    failure: failure && {
      message: printableLines(failure.message.trimEnd()),
      lane: lanes.idOf(failure.node),
      followsLastEvent: failure.kind === 'invariant' || failure.kind === 'uncaught',
    },
    contrast: facts.contrast ? tellContrast(facts.contrast).map((line) => line.trim()) : [],
    machines: (facts.machines ?? []).map(machineDataOf),
    nodes: lanes.texts.map(printable),
  };
  return { run, events: packed, lines, texts: texts.texts, ...story };
}
