import path from 'node:path';
import { isError } from '../support/errors';

const OWN_FOLDER = __dirname + path.sep;

/**
 * Takes the wrappers that we put around each test out of its errors' stacks. They say nothing about
 * the failure, and Jest would show our source for an error that it makes inside `done`.
 */
export function hideOwnFrames(errors: readonly unknown[]): void {
  // Jest keeps a thrown value together with an error that marks where the test was declared.
  for (const error of errors.flat()) {
    if (!isError(error) || typeof error.stack !== 'string' || !error.stack.includes(OWN_FOLDER)) continue;
    const lines = error.stack
      .split('\n')
      .filter((line) => !(/^\s+at /.test(line) && line.includes(OWN_FOLDER)));
    Reflect.set(error, 'stack', lines.join('\n'));
  }
}
