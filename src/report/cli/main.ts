#!/usr/bin/env node

import { once } from 'node:events';
import { RecordingError } from '../recording/format';
import { UsageError } from '../../support/errors';
import { printable } from '../../support/text';
import { CommandError, outputOf } from './commands';

const FLUSH_AT = 2 ** 16;
const EXIT = { failed: 1, misused: 2 };

/** Waits for a slow reader, so that a large recording never piles up in memory. */
async function print(lines: () => Iterable<string>): Promise<void> {
  let pending = '';
  try {
    for (const line of lines()) {
      pending += `${line}\n`;
      if (pending.length < FLUSH_AT) continue;
      const hasRoom = process.stdout.write(pending);
      pending = '';
      if (!hasRoom) await once(process.stdout, 'drain');
    }
  } finally {
    process.stdout.write(pending);
  }
}

function exitWith(status: number, message: string): void {
  process.stderr.write(`faultline: ${printable(message)}\n`);
  process.exitCode = status;
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has seen enough.
  if (error.code !== 'EPIPE') exitWith(EXIT.failed, `can't write the output (${error.code}).`);
  process.exit();
});

print(() => outputOf(process.argv.slice(2))).catch((error: unknown) => {
  if (error instanceof RecordingError || error instanceof CommandError) exitWith(EXIT.failed, error.message);
  else if (error instanceof UsageError) exitWith(EXIT.misused, error.message);
  else throw error;
});
