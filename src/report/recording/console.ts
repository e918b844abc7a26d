// What a recorded run wrote to the console, for the page to show among the events.

import path from 'node:path';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { type Fields, Malformed, META_FILE } from './format';
import { FlowFile } from './lines';
import { consoleFromLogs } from './migration';
import { readEvents } from './read';
import type { RecordingInfo } from './types';

const ACTION_TYPE = 'ConsoleLine';
/** Of one line's text. The node's log has all of it. */
const LONGEST_TEXT = 100_000;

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

export function readConsole(info: RecordingInfo): ConsoleLine[] {
  const lines = [...new FlowFile(path.join(info.folder, META_FILE)).read(lineOf)].flat();
  return lines.length > 0 || info.hasEventFields ? lines : consoleFromLogs(info, readEvents(info));
}
