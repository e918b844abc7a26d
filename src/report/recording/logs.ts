import { stripVTControlCharacters } from 'node:util';
import { formatAt, type SimEvent } from '../../sim/kernel/events';
import type { ConsoleLine } from '../../sim/kernel/trace';
import { printable } from '../../support/text';
import { fileNameFor } from './files';

const LIFE_EVENTS: readonly string[] = ['boot', 'crash', 'restart', 'pause', 'resume'];

export interface Log {
  readonly file: string;
  readonly lines: string[];
}

/** One log for each node, and one under `undefined` if the test's own code printed anything. */
export function logsOf(
  nodes: readonly string[],
  events: readonly SimEvent[],
  consoleLines: readonly ConsoleLine[],
): Map<string | undefined, Log> {
  const logs = new Map<string | undefined, Log>();
  const taken = new Set<string>();
  const logOf = (node: string | undefined): Log => {
    if (logs.has(node)) return logs.get(node)!;
    const base = node === undefined ? 'test' : fileNameFor(node, 'node');
    let name = base;
    // Some file systems don't tell upper case from lower.
    for (let n = 2; taken.has(name.toLowerCase()); n++) name = `${base}-${n}`;
    taken.add(name.toLowerCase());
    const log = { file: `${name}.log`, lines: [] };
    logs.set(node, log);
    return log;
  };
  for (const node of nodes) logOf(node);

  const logged = events.flatMap(({ seq, time, node, kind, detail = '' }): ConsoleLine[] => {
    if (kind === 'log') return [{ seq, time, node, level: 'log', text: detail }];
    return LIFE_EVENTS.includes(kind) ? [{ seq, time, node, level: '--', text: kind }] : [];
  });
  // The sort is stable, and a console line comes before the event that shares its number.
  for (const { time, node, level, text } of [...consoleLines, ...logged].sort((a, b) => a.seq - b.seq)) {
    const lines = stripVTControlCharacters(text).split(/\r?\n/).map(printable);
    logOf(node).lines.push(`${formatAt(time, `${level.padEnd(5)}  ${lines.join(`\n${' '.repeat(19)}`)}`)}\n`);
  }
  return logs;
}
