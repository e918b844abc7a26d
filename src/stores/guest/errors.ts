import { UsageError } from '../../support/errors';

const LINES_SHOWN = 8;
const LONGEST_LINE = 300;

/** A store can't run here, or has broken down. As a `UsageError`, it is never taken for a finding. */
export class StoreError extends UsageError {
  override name = 'StoreError';
}

/** The end of a program's output, indented, to follow a line of a message. */
export function lastLinesOf(output: string): string {
  const lines = output.split('\n').filter((line) => line.trim() !== '');
  return lines
    .slice(-LINES_SHOWN)
    .map((line) => `\n  ${line.slice(0, LONGEST_LINE)}`)
    .join('');
}
