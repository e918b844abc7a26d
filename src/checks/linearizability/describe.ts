import { formatNumber, plural, printable, show } from '../../support/text';
import type { Call } from './history';
import type { Witness } from './witness';

const CULPRITS_SHOWN = 10;

function cellsOf({ operation, input, output, end }: Call): string[] {
  const until = end === Infinity ? '?' : formatNumber(operation.end!);
  const answer = output === undefined ? '' : ` → ${show(output, 60)}`;
  return [
    `${formatNumber(operation.start)}–${until}`,
    printable(`client ${String(operation.client)}`).slice(0, 30),
    show(input, 80) + (end === Infinity ? ' → unknown' : answer),
  ];
}

/** One line for each call, by its start, in columns. */
function tableOf(calls: readonly Call[]): string[] {
  const rows = calls.toSorted((a, b) => a.start - b.start).map(cellsOf);
  const pad = (cell: string, column: number): string =>
    cell.padEnd(Math.max(...rows.map((row) => row[column]!.length)));
  return rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

export function describeWitness({ culprits, context }: Witness, key: unknown, total: number): string {
  const among = `${plural(total, 'operation')}${key === undefined ? '' : ` of key ${show(key)}`}`;
  const problem =
    culprits.length === 1 ? "this one's output is impossible" : `these ${culprits.length} can't be ordered`;
  const hidden = culprits.length - CULPRITS_SHOWN;
  return [
    `The history isn't linearizable. Of the ${among}, ${problem}, whichever of the others take effect:`,
    ...(hidden > 0 ? [`  (${plural(hidden, 'earlier one')} not shown)`] : []),
    ...tableOf(culprits.slice(-CULPRITS_SHOWN)),
    ...(context.length > 0 ? ['Related:', ...tableOf(context)] : []),
  ].join('\n');
}
