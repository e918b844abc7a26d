// Earlier releases saved some things only as words. This is the one place that reads them back. The wording
// here is that of those releases, and must not follow today's.

import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { EventBase, EventFields, EventKind } from '../../sim/kernel/events';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { logsOf } from './logs';
import type { RecordedEvent, RecordingInfo } from './types';

const TWO_PATHS = ['rename', 'link', 'symlink', 'copyfile'];
/** The events with which a node's code begins to run. */
const WAKINGS = new Set(['boot', 'restart', 'resume', 'deliver', 'timer', 'io']);

const numberOf = (digits = ''): number => Number(digits.replaceAll(',', ''));

const FIELDS: { [K in EventKind]?: (event: EventBase) => EventFields[K] | false } = {
  crash: ({ detail }) => (detail === 'kill' || detail === 'power') && { how: detail },
  deliver: ({ detail }) => detail === 'duplicate' && { isDuplicate: true },
  drop: ({ detail = 'lost' }) => ({ reason: detail }),
  accept: ({ detail = '' }) => /^index -?\d+$/.test(detail) && { index: Number(detail.slice(6)) },
  log: ({ detail = '' }) => {
    if (/^(?:process\.(?:exit|abort|kill)\(|exit with code )/.test(detail)) return { detail, source: 'exit' };
    return /^(?:uncaughtException|unhandledRejection): /.test(detail) && { detail, source: 'error' };
  },
  state: ({ type = '', payload }) => {
    const words = Object.entries((typeof payload === 'object' && payload) || {}).filter(
      ([field, word]) => typeof word === 'string' && ` ${type} `.includes(` ${field}=${word} `),
    );
    return words.length > 0 && { words: Object.fromEntries(words) };
  },
  io: ({ type = '', detail = '' }) => {
    const [, bytes, waiting, peer] = /^(\d+) of (\d+) bytes from (.*)$/s.exec(detail) ?? [];
    return peer !== undefined && { type, peer, bytes: numberOf(bytes), waiting: numberOf(waiting) };
  },
  fault: ({ type, detail = '' }) => {
    const [, closing, count, peer] =
      /^(?:(FIN|RST) after )?([\d,]+) \w+ (?:with|from) (.*)$/s.exec(detail) ?? [];
    if (peer === undefined) return false;
    if (type === 'reset') return { peer, connections: numberOf(count) };
    return type === 'cut' && { peer, bytes: numberOf(count), closing: closing === 'FIN' ? 'fin' : 'rst' };
  },
  disk: ({ type = '', detail }) => {
    const [, operation = type, end] = /^(.*) (done|E[A-Z]+)$/.exec(type) ?? [];
    if (end) return { operation, file: detail, isEnd: true, code: end === 'done' ? undefined : end };
    const [, files = detail, code] = /^(.*): (E[A-Z]+)$/s.exec(detail ?? '') ?? [];
    const [, file = files, newFile] = (TWO_PATHS.includes(type) && /^(.*?) → (.*)$/s.exec(files ?? '')) || [];
    return { operation, file, newFile, code };
  },
};

/** An event of an earlier release, with the fields of its kind. */
export function withFieldsFromWording(event: RecordedEvent): RecordedEvent {
  const fields = Object.hasOwn(FIELDS, event.kind) && FIELDS[event.kind]?.(event);
  if (!fields) return event;
  return {
    ...event,
    ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)),
  };
}

/** The entries of a node's log, without its boots and crashes. */
function parseLog(log: string, node: string | undefined): Omit<ConsoleLine, 'seq'>[] {
  return log.split(/\n(?! {19})/).flatMap((entry) => {
    const [, time, level, text = ''] = /^ *([\d,.]+) ms {2}(\w+) +(.*)$/s.exec(entry) ?? [];
    return level ? { node, time: numberOf(time), level, text: text.replaceAll(/\n {19}/g, '\n') } : [];
  });
}

/**
 * The first release has the console only in its logs, which give a line's time but not its place. It is put after
 * the last event that woke its node by then.
 */
export function consoleFromLogs(info: RecordingInfo, recorded: Iterable<RecordedEvent>): ConsoleLine[] {
  const lines = [...logsOf(info.nodes, [], [])]
    .flatMap(([node, log]) => {
      const file = path.join(info.folder, log.file);
      return existsSync(file) ? parseLog(readFileSync(file, 'utf8'), node) : [];
    })
    .sort((a, b) => a.time - b.time);
  if (lines.length === 0) return [];
  const events = [...recorded];
  const keyOf = ({ node, time, text }: Omit<ConsoleLine, 'seq'>): string => `${node} ${time} ${text}`;
  // A log has the node's `log` events too.
  const logged = [...logsOf(info.nodes, events, [])].flatMap(([node, log]) =>
    parseLog(log.lines.join(''), node),
  );
  const known = new Set(logged.map(keyOf));
  const wakings = new Map<string | undefined, { time: number; seq: number }>();
  let next = 0;
  return lines
    .filter((line) => !known.has(keyOf(line)))
    .map((line) => {
      for (let event; (event = events[next]) && event.time <= line.time; next++)
        if (WAKINGS.has(event.kind)) wakings.set(event.node, event);
      const waking = wakings.get(line.node);
      return { ...line, seq: ((waking?.time === line.time ? waking : events[next - 1])?.seq ?? -1) + 1 };
    });
}
