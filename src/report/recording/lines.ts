// Reads a JSON Lines file in UTF-8, a piece at a time, with any line endings.

import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { formatNumber, show } from '../../support/text';
import { type Fields, isFields, Malformed, MAX_LINE_LENGTH, RecordingError } from './format';

/** A line is split again with each piece of it, so the longest must take few. */
const CHUNK_BYTES = 2 ** 20;

function open(file: string): number {
  try {
    // Opening a pipe could wait for ever.
    if (statSync(file).isFile()) return openSync(file, 'r');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const isMissing = code === 'ENOENT' || code === 'ENOTDIR';
    const problem = isMissing
      ? "the file is missing. Copy the recording's whole folder."
      : `can't be read (${code}).`;
    throw new RecordingError(file, undefined, problem);
  }
  throw new RecordingError(file, undefined, 'this is not a file.');
}

function* piecesOf(file: string): Generator<[text: string, isLast: boolean]> {
  const descriptor = open(file);
  try {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const decoder = new TextDecoder();
    for (let size = 1; size > 0;) {
      size = readSync(descriptor, chunk);
      yield [decoder.decode(chunk.subarray(0, size), { stream: size > 0 }), size === 0];
    }
  } finally {
    closeSync(descriptor);
  }
}

function parse(line: string, isLast: boolean): Fields {
  if (line.length > MAX_LINE_LENGTH)
    throw new Malformed(`the line is longer than the limit of ${formatNumber(MAX_LINE_LENGTH)} characters`);
  const text = line.trim();
  // The writer escapes both, so here they stand for another encoding. A cut may leave half a character at the end.
  if (/\0|\ufffd(?!$)/.test(text)) throw new Malformed('the line is not valid UTF-8. Save the file as UTF-8');
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    const isCut = isLast && text.startsWith('{');
    throw new Malformed(isCut ? 'the line is cut off' : `the line is not valid JSON: ${show(text, 40)}`);
  }
  if (!isFields(json)) throw new Malformed(`the line must be a JSON object, but it is ${show(json, 40)}`);
  return json;
}

export class FlowFile {
  readonly #path: string;
  /** Of the line that was read last, from 1. */
  #line = 1;

  constructor(path: string) {
    this.#path = path;
  }

  /** An error about the line that was read last. */
  error(problem: string): RecordingError {
    return new RecordingError(this.#path, this.#line, `${problem}.`);
  }

  /** What `convert` makes of each line that isn't blank. It may throw `Malformed`. */
  *read<T>(convert: (json: Fields) => T): Generator<T> {
    let [line, rest] = [0, ''];
    try {
      for (const [piece, isLast] of piecesOf(this.#path)) {
        // A CR at the end waits for the LF that may follow it.
        const texts = (rest + piece).split(/\r\n|\n|\r(?!$)/);
        rest = isLast || texts.at(-1)!.length > MAX_LINE_LENGTH ? '' : texts.pop()!;
        for (const text of texts) {
          line++;
          if (text.length <= MAX_LINE_LENGTH && text.trim() === '') continue;
          this.#line = line;
          yield convert(parse(text, isLast));
        }
      }
    } catch (error) {
      throw error instanceof Malformed ? this.error(error.message) : error;
    }
  }
}
