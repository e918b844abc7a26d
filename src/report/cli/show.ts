import { inspect } from 'node:util';
import { describeEvent, type EventKind, formatAt } from '../../sim/kernel/events';
import { encode } from '../recording/encode';
import { readEvents, readInfo } from '../recording/read';
import type { RecordedEvent, RecordingInfo } from '../recording/types';
import { eventFields } from '../recording/write';
import { UsageError } from '../../support/errors';
import { formatDuration, formatNumber, plural, printable, withReadableBytes } from '../../support/text';
import { refuseUnknown } from '../../support/validate';
import type { Arguments, OptionTypes } from './arguments';
import { shortStory, storyAsJson, wholeStory } from './story';

export const SHOW_HELP = `Usage: faultline show <folder> [options]

Prints a recording's timeline, each event with its number, time and node, and then the story that its report told.

Options:
  --node <name>     Only what happened at this node, or to its messages
  --kind <kind>     Only this kind of event, such as send, deliver, drop, state or crash
  --type <type>     Only this type of message or emitted event
  --since <time>    Only from this time on, such as 250, 250ms or 1.5s
  --until <time>    Only up to this time
  --state <number>  Print each node's state after this event, in place of the timeline
  --story           Print only the story, with all its exchanges, in place of the timeline
  --json            Print JSON: the events with whole payloads, or with --story the exchanges

--node, --kind and --type may be repeated, or take a list with commas.`;

export const SHOW_OPTIONS: OptionTypes = {
  node: 'list',
  kind: 'list',
  type: 'list',
  since: 'value',
  until: 'value',
  state: 'value',
  story: 'flag',
  json: 'flag',
};

// A record, so that the compiler asks for any kind that is added.
const KINDS = Object.keys({
  ...{ boot: 1, crash: 1, restart: 1, pause: 1, resume: 1, timer: 1, send: 1, deliver: 1, drop: 1 },
  ...{ duplicate: 1, delay: 1, hold: 1, release: 1, partition: 1, heal: 1, fault: 1, state: 1 },
  ...{ submit: 1, accept: 1, emit: 1, log: 1, disk: 1, io: 1, omitted: 1 },
} satisfies Record<EventKind, 1>);

/** A longer name pushes only its own lines out. */
const WIDEST_NAME = 24;

/** A name may itself hold a comma. */
function namesIn(given: readonly string[], what: string, known: readonly string[]): string[] {
  return given
    .flatMap((text) => (known.includes(text) ? text : text.split(',').map((name) => name.trim())))
    .map((name) => (known.includes(name) ? name : refuseUnknown(what, name, known)));
}

function filterOf(args: Arguments, nodes: readonly string[]): (event: RecordedEvent) => boolean {
  const kinds = namesIn(args.list('kind'), 'kind of event', KINDS);
  const types = args.list('type').flatMap((text) => [text, ...text.split(',').map((type) => type.trim())]);
  const [since = 0, until = Infinity] = [args.time('since'), args.time('until')];
  if (since > until) throw new UsageError('--since is later than --until.');
  const allows = (list: readonly unknown[], value: unknown): boolean =>
    list.length === 0 || list.includes(value);
  return ({ time, kind, node, to, type }) => {
    // What befalls a message on its way is recorded at its sender, but concerns its recipient too.
    const isOfNode = allows(nodes, node) || (kind !== 'send' && nodes.includes(to!));
    return isOfNode && time >= since && time <= until && allows(kinds, kind) && allows(types, type);
  };
}

function linesOf(text: string): string[] {
  return text.trimEnd().split(/\r?\n/).map(printable);
}

function* heading({ test, seed, eventCount, time, effects }: RecordingInfo): Generator<string> {
  if (test) yield printable(`${test.name} (${test.file})`);
  yield `${plural(eventCount, 'event')} in ${formatDuration(time)}${seed === undefined ? '' : `, seed ${seed}`}`;
  if (effects.length > 0) yield 'Faults:';
  for (const effect of effects) yield formatAt(effect.time, printable(effect.text));
  yield '';
}

function ending({ failure }: RecordingInfo): string[] {
  return failure ? ['', ...linesOf(`Failed: ${failure.message}`)] : [];
}

function* timeline(info: RecordingInfo, isShown: (event: RecordedEvent) => boolean): Generator<string> {
  const { eventCount, time } = info;
  const nameWidth = info.nodes.reduce((most, name) => Math.max(most, printable(name).length), 0);
  const [seqWidth, timeWidth] = [String(eventCount).length, formatAt(Math.ceil(time), '').length];
  let shown = 0;
  for (const event of readEvents(info)) {
    if (!isShown(event)) continue;
    shown++;
    const name = printable(event.node ?? '').padEnd(Math.min(nameWidth, WIDEST_NAME));
    const when = formatAt(event.time, '').padStart(timeWidth);
    yield `${String(event.seq).padStart(seqWidth)}${when}${name}  ${describeEvent(event)}`;
  }
  if (shown === 0) yield 'No event matches.';
}

function* asText(info: RecordingInfo, ...parts: (() => Iterable<string>)[]): Generator<string> {
  yield* heading(info);
  for (const part of parts) yield* part();
  yield* ending(info);
}

/** One array, with an event on each line. */
function* asJson(info: RecordingInfo, isShown: (event: RecordedEvent) => boolean): Generator<string> {
  let previous: string | undefined;
  for (const event of readEvents(info)) {
    if (!isShown(event)) continue;
    yield previous === undefined ? '[' : `${previous},`;
    previous = printable(JSON.stringify(eventFields(event)));
  }
  yield previous === undefined ? '[]' : `${previous}\n]`;
}

function statesAfter(info: RecordingInfo, seq: number, nodes: readonly string[], isJson: boolean): string[] {
  const states = new Map<string, { isUp: boolean; state: unknown }>(
    nodes.map((name) => [name, { isUp: false, state: undefined }]),
  );
  let last = -1;
  for (const { seq: each, kind, node, payload } of readEvents(info)) {
    last = each;
    if (each > seq || !states.has(node!)) continue;
    if (kind === 'state') states.set(node!, { isUp: true, state: payload });
    else if (['boot', 'restart', 'crash'].includes(kind))
      states.set(node!, { isUp: kind !== 'crash', state: undefined });
  }
  if (seq > last) throw new UsageError(`There is no event ${seq}. The last is ${formatNumber(last)}.`);
  const entries = [...states].map(([node, { isUp, state }]) => ({ node, isUp, state }));
  if (isJson) {
    const encoded = entries.map((each) => ({
      ...each,
      state: each.state === undefined ? undefined : encode(each.state),
    }));
    return [printable(JSON.stringify(encoded))];
  }
  return entries.flatMap(({ node, isUp, state }) => {
    const text = isUp
      ? inspect(withReadableBytes(state, Infinity, Infinity), { depth: null, maxArrayLength: null })
      : 'down';
    return linesOf(`${printable(node)}: ${text}`);
  });
}

export function show(args: Arguments): Iterable<string> {
  const info = readInfo(args.folder);
  const nodes = namesIn(args.list('node'), 'node', info.nodes);
  const seq = args.count('state');
  const filter = ['state', 'node', 'kind', 'type', 'since', 'until'].find((name) => args.has(name));
  if (args.has('story')) {
    if (filter) throw new UsageError(`--story prints the whole story, so it can't be used with --${filter}.`);
    return args.has('json') ? [storyAsJson(info)] : asText(info, () => wholeStory(info));
  }
  if (seq === undefined) {
    const isShown = filterOf(args, nodes);
    if (args.has('json')) return asJson(info, isShown);
    return asText(
      info,
      () => timeline(info, isShown),
      () => (filter ? [] : shortStory(info)),
    );
  }
  const needless = ['kind', 'type', 'since', 'until'].find((name) => args.has(name));
  if (needless) throw new UsageError(`--state prints no events, so it can't be used with --${needless}.`);
  return statesAfter(info, seq, nodes.length > 0 ? nodes : info.nodes, args.has('json'));
}
