// Real descriptors that a node gets hold of, such as that of a shared logger. It may read through one, and
// add to the end of the file. All else could destroy data, and fails the run.

import fs from 'node:fs';
import type { Scope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { Patches } from '../patches';
import { native, requestIn } from './binding';
import { isRealDescriptor } from './owners';
import { realDisk } from './real-disk';

const { O_APPEND, O_EXCL, O_TRUNC } = fs.constants;
/** A file that was empty when it was opened is written from its end too. */
const APPENDING = O_APPEND | O_TRUNC | O_EXCL;
const STANDARD_ERROR = 2;
/** Where each native function that writes takes its position. */
const POSITION_PLACES: Readonly<Record<string, number | undefined>> = {
  writeBuffer: 4,
  writeBuffers: 2,
  writeString: 2,
  writeFileUtf8: Infinity,
};

/** How each was last opened. Node has no way to ask. */
export const realDescriptors = new Map<unknown, { readonly path: string; readonly flags: number }>();

export function noteRealDescriptors(patches: Patches): void {
  for (const name of ['open', 'openFileHandle']) {
    patches.wrap(native, name, (args, open) => {
      const note = (fd: unknown): unknown =>
        realDescriptors.set(fd, { path: String(args[0]), flags: Number(args[1]) });
      const request = requestIn(args);
      if (request) {
        const { oncomplete } = request;
        request.oncomplete = (...results) => (note(results[1]), oncomplete.apply(request, results));
      }
      const result = open(...args);
      if (!args.includes(native.kUsePromises)) note(result);
      else
        (result as Promise<{ fd: number }>).then(
          ({ fd }) => note(fd),
          () => undefined,
        );
      return result;
    });
  }
}

function addsToEnd(fd: number, position: unknown): boolean {
  const stats = realDisk.fstat(fd);
  if (!stats.isFile()) return stats.isCharacterDevice() || stats.isFIFO() || fd <= STANDARD_ERROR;
  const flags = realDescriptors.get(fd)?.flags ?? 0;
  const isPlaced = (typeof position === 'number' || typeof position === 'bigint') && position >= 0;
  return isPlaced ? position >= stats.size : fd <= STANDARD_ERROR || (flags & APPENDING) !== 0;
}

/** Fails the run as well as throwing, since a library may catch the error and go on. */
export function refuseRealChange({ kernel, node, isAlive }: Scope, how: string, file: unknown): never {
  const path = isRealDescriptor(file) ? realDescriptors.get(file)?.path : file;
  const error = new UsageError(
    `${node === undefined ? 'A node' : `Node ${show(node)}`} would change the real file ${show(path ?? file, 200)} with ${how}. ` +
      'A node may only read, or append to, a file that was opened outside it. Open the file inside the node.',
  );
  if (isAlive) kernel.fail({ kind: 'unsupported', identity: 'a change to a real file', node, error });
  throw error;
}

/** For a node's call of a native function that changes the real file in first place. */
export function checkRealChange(scope: Scope, name: string, args: readonly unknown[]): void {
  const [file] = args;
  const place = POSITION_PLACES[name];
  if (name === 'fsync' || name === 'fdatasync') return;
  if (!isRealDescriptor(file) || place === undefined || !addsToEnd(file, args[place]))
    refuseRealChange(scope, place === undefined ? name : 'a write', file);
}

/** A real stream that is still opening, or busy, does a node's write later and as its own. So it is checked at once. */
export function checkRealStreams(patches: Patches, isReal: (stream: object) => boolean): void {
  for (const name of ['write', 'end'] as const) {
    patches.forward(fs.WriteStream.prototype, name, (scope, args, real, self) => {
      const { fd, path, flags = 'w' } = self as { fd: unknown; path: unknown; flags?: string | number };
      const hasData = args[0] !== undefined && typeof args[0] !== 'function';
      if (scope.node === undefined || !hasData) return real(...args);
      const { pos } = self as { pos?: number };
      const isSafe = isRealDescriptor(fd)
        ? addsToEnd(fd, pos)
        : fd !== null ||
          !isReal(self as object) ||
          (typeof flags === 'string' ? /[aw]/.test(flags) : flags & APPENDING);
      return isSafe ? real(...args) : refuseRealChange(scope, 'a write', path ?? fd);
    });
  }
}
