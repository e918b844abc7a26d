// What a recorded run wrote to the console, for the page to show among the events.

import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { type Fields, Malformed, META_FILE } from './format';
import { FlowFile } from './lines';
import { logsOf, parseLog } from './logs';
import { readEvents } from './read';
import type { RecordingInfo } from './types';

const ACTION_TYPE = 'ConsoleLine';
/** Of one line's text. The node's log has all of it. */
const LONGEST_TEXT = 100_000;
/** The events with which a node's code begins to run. */
const WAKINGS = new Set(['boot', 'restart', 'resume', 'deliver', 'timer', 'io']);

/** A line as the format spells it. */
export function consoleFields({ node, seq, time, level, text }: ConsoleLine): Fields {
  return { actionType: ACTION_TYPE, node, sequence: seq, time, level, text: text.slice(0, LONGEST_TEXT) };
}

function lineOf({ actionType, node, sequence: seq, time, level, text }: Fields): ConsoleLine[] {
  if (actionType !== ACTION_TYPE) return [];
  const hasPlace = typeof seq === 'number' && typeof time === 'number';
  const hasWords = typeof level === 'string' && typeof text === 'string';
  if (hasPlace && hasWords && (node === undefined || typeof node === 'string'))
    return [{ node, seq, time, level, text }];
  throw new Malformed(
    `a ${ACTION_TYPE} must have numbers as "sequence" and "time", and strings as "level" and "text"`,
  );
}

/**
 * Older recordings have the console only in their logs, which give a line's time but not its place. It is put after
 * the last event that woke its node by then.
 */
function linesFromLogs(info: RecordingInfo): ConsoleLine[] {
  const lines = [...logsOf(info.nodes, [], [])]
    .flatMap(([node, log]) => {
      const file = path.join(info.folder, log.file);
      return existsSync(file) ? parseLog(readFileSync(file, 'utf8')).map((line) => ({ ...line, node })) : [];
    })
    .sort((a, b) => a.time - b.time);
  if (lines.length === 0) return [];
  const events = [...readEvents(info)];
  const keyOf = ({ node, time, text }: Omit<ConsoleLine, 'seq' | 'level'>): string =>
    `${node} ${time} ${text}`;
  // A log has the node's `log` events too.
  const logged = [...logsOf(info.nodes, events, [])].flatMap(([node, log]) =>
    parseLog(log.lines.join('')).map((line) => keyOf({ ...line, node })),
  );
  const known = new Set(logged);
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

export function readConsole(info: RecordingInfo): ConsoleLine[] {
  const lines = [...new FlowFile(path.join(info.folder, META_FILE)).read(lineOf)].flat();
  return lines.length > 0 ? lines : linesFromLogs(info);
}
