// Node opens a folder through a binding that is out of reach. Ours lists it when it is opened.

import fs from 'node:fs';
import { codedError } from '../../../support/errors';
import { callBackWith, optionsIn, type Replacement } from './arguments';

class VolumeDir {
  #entries: fs.Dirent[] | undefined;
  readonly #path: unknown;

  constructor(path: unknown, entries: fs.Dirent[]) {
    this.#path = path;
    this.#entries = entries.reverse();
  }

  get path(): unknown {
    return this.#path;
  }

  readSync(): fs.Dirent | null {
    return this.#left().pop() ?? null;
  }

  closeSync(): void {
    this.#left();
    this.#entries = undefined;
  }

  read(...args: unknown[]): unknown {
    return inEitherForm(args, () => this.readSync());
  }

  close(...args: unknown[]): unknown {
    return inEitherForm(args, () => this.closeSync());
  }

  async *entries(): AsyncGenerator<unknown> {
    try {
      for (let entry = await this.read(); entry; entry = await this.read()) yield entry;
    } finally {
      await this.close();
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<unknown> {
    return this.entries();
  }

  [Symbol.dispose](): void {
    this.#entries = undefined;
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.#entries = undefined;
    return Promise.resolve();
  }

  #left(): fs.Dirent[] {
    if (!this.#entries) throw codedError('ERR_DIR_CLOSED', 'Directory handle was closed');
    return this.#entries;
  }
}
Object.setPrototypeOf(VolumeDir.prototype, fs.Dir.prototype);

function inEitherForm(args: unknown[], work: () => unknown): unknown {
  const promised = (): Promise<unknown> => new Promise((resolve) => resolve(work()));
  return args[0] === undefined ? promised() : callBackWith(args, promised);
}

function listingOptions(given: unknown): { withFileTypes: true } {
  return { ...optionsIn(given), withFileTypes: true };
}

function rethrow(error: unknown): never {
  const failed = error as NodeJS.ErrnoException;
  if (failed.syscall !== 'scandir') throw error;
  throw Object.assign(failed, {
    syscall: 'opendir',
    message: failed.message.replace(', scandir', ', opendir'),
  });
}

function opendir([path, options]: unknown[]): Promise<VolumeDir> {
  return fs.promises
    .readdir(path as string, listingOptions(options))
    .then((entries) => new VolumeDir(path, entries), rethrow);
}

export const LISTING: Record<string, Replacement> = {
  'promises.opendir': (_scope, args) => opendir(args),
  'fs.opendir': (_scope, args) => callBackWith(args, () => opendir(args)),
  'fs.opendirSync'(_scope, [path, options]) {
    try {
      return new VolumeDir(path, fs.readdirSync(path as string, listingOptions(options)));
    } catch (error) {
      return rethrow(error);
    }
  },
};
