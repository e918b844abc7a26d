// Reads the real disk. This may load while a test spies on `fs`, so it takes Node's own functions.

import fs from 'node:fs';
import { outsideSimulation } from '../../sim/kernel/scope';
import { unmocked } from '../../support/unmocked';

const { accessSync, closeSync, fstatSync, lstatSync, openSync, readdirSync, readlinkSync, readSync } =
  unmocked(
    () =>
      Object.fromEntries(
        Object.keys(fs)
          .filter((key) => key.endsWith('Sync'))
          .map((key) => [key, Reflect.get(fs, key)]),
      ) as typeof fs,
  );
const realpathSync = unmocked(() => fs.realpathSync.native);
const CHUNK = 65_536;

function read(path: string, from: number, length: number): Buffer {
  const fd = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    // The size is only a hint: files under /proc have none.
    const step = Math.max(CHUNK, fstatSync(fd).size - from);
    for (let done = 0, count = 1; done < length && count > 0; done += count) {
      const chunk = Buffer.allocUnsafe(Math.min(length - done, done === 0 ? step : CHUNK));
      count = readSync(fd, chunk, 0, chunk.length, from + done);
      chunks.push(chunk.subarray(0, count));
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(fd);
  }
}

function outside<A extends unknown[], T>(work: (...args: A) => T): (...args: A) => T {
  return (...args) => outsideSimulation(() => work(...args));
}

/** Each throws as Node does. */
export const realDisk = {
  checkReadable: outside((path: string) => accessSync(path, fs.constants.R_OK)),
  fstat: outside((fd: number) => fstatSync(fd)),
  lstat: outside((path: string) => lstatSync(path, { throwIfNoEntry: false })),
  names: outside((path: string) => readdirSync(path)),
  read: outside(read),
  readlink: outside((path: string) => readlinkSync(path)),
  realpath: outside((path: string) => realpathSync(path)),
};
