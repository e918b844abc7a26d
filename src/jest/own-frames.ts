import path from 'node:path';
import { isError } from '../support/errors';
import { OWN_CODE } from '../support/own-code';

const WRAPPERS = ['jest/', 'node/modules/', 'sim/cluster/modules.js'].map((part) =>
  path.join(OWN_CODE, part),
);

function isWrapper(line: string): boolean {
  return /^\s+at /.test(line) && WRAPPERS.some((wrapper) => line.includes(wrapper));
}

/**
 * Takes the wrappers that we put around each test and module out of errors' stacks. They say nothing about
 * the failure, and Jest would show our source for an error that it makes inside `done`.
 */
export function hideOwnFrames(errors: readonly unknown[]): void {
  // Jest keeps a thrown value together with an error that marks where the test was declared.
  for (const error of errors.flat()) {
    if (!isError(error) || typeof error.stack !== 'string' || !error.stack.includes(OWN_CODE)) continue;
    const lines = error.stack.split('\n').filter((line) => !isWrapper(line));
    Reflect.set(error, 'stack', lines.join('\n'));
  }
}
