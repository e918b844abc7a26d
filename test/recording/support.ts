// Recordings for tests, in a folder that is removed afterwards.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Scenario } from 'jest-faultline';

/** Written by version 1 of the format. It must never be changed or made again. */
export const VERSION_1 = path.join(__dirname, 'fixtures', 'recording-v1');

export const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'faultline recordings ')));
beforeEach(() => void (process.env.FAULTLINE_DIR = scratch));
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

/** The folder that a failing scenario leaves. */
export async function record<Input>(failing: Scenario<Input>, seed = 1): Promise<string> {
  process.env.FAULTLINE_DIR = scratch;
  const { failure } = await failing.check({ seed });
  if (!failure?.recording) throw new Error(`Nothing was recorded: ${failure?.report ?? 'the search passed'}`);
  return failure.recording;
}

type Edit = (text: string) => string | Buffer;

/** A copy of the version 1 recording, with its files edited. */
export function edited({ meta, messages }: { meta?: Edit; messages?: Edit } = {}): string {
  const folder = fs.mkdtempSync(path.join(scratch, 'edited '));
  for (const [name, edit] of Object.entries({ 'metaData.flow': meta, 'messages.flow': messages })) {
    const text = fs.readFileSync(path.join(VERSION_1, name), 'utf8');
    fs.writeFileSync(path.join(folder, name), edit ? edit(text) : text);
  }
  return folder;
}
