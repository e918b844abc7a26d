// Node's native file functions, in terms of a volume's system calls. Node has checked most arguments.

import fs, { constants } from 'node:fs';
import { resolve } from 'node:path';
import { type ErrorCode, systemError } from '../../sim/cluster/storage/errors';
import type { Inode } from '../../sim/cluster/storage/tree';
import { outsideSimulation } from '../../sim/kernel/scope';
import { bytesIn } from '../../support/bytes';
import { encoded, native } from './binding';
import * as contents from './contents';
import * as names from './names';
import { type Caller, codeOf, perform } from './system-call';
import { makeTemporaryFolder } from './temporary-names';

/** Paths come as strings. Whatever says how to answer has been taken out. */
export type VolumeFunction = (caller: Caller, ...args: never[]) => unknown;

const { O_CREAT, O_EXCL, O_RDONLY, O_TRUNC, O_WRONLY } = constants;
/** In the order of libuv's numbers, from 1. */
const ENTRY_TYPES = (['REG', 'DIR', 'LNK', 'IFO', 'SOCK', 'CHR', 'BLK'] as const).map(
  (type) => constants[`S_IF${type}`],
);
const TMPFS = 0x01021994;
const BLOCKS = 2 ** 24;

type File = string | number;

function placeIn(position: unknown): number | undefined {
  const isGiven = (typeof position === 'number' || typeof position === 'bigint') && position >= 0;
  return isGiven ? Number(position) : undefined;
}

function numbers(values: number[], isBig: unknown): Float64Array | BigInt64Array {
  return isBig ? BigInt64Array.from(values, BigInt) : Float64Array.from(values);
}

function stat(name: string): VolumeFunction {
  return (caller, file: File, isBig: boolean, _request: undefined, throwsIfMissing: unknown) => {
    try {
      const values = names.stat(caller, name, file);
      // `realpathSync` looks at this array, and not at the answer.
      native.statValues.set(values);
      return numbers(values, isBig);
    } catch (error) {
      const isMissing = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
      if (isMissing && throwsIfMissing === false) return undefined;
      throw error;
    }
  };
}

function chmod(name: string): VolumeFunction {
  return (caller, file: File, mode: number) =>
    names.setAttributes(caller, name, file, { mode: mode & 0o7777 });
}

function chown(name: string): VolumeFunction {
  return (caller, file: File, uid: number, gid: number) =>
    names.setAttributes(caller, name, file, { ...(uid !== -1 && { uid }), ...(gid !== -1 && { gid }) });
}

function utimes(name: string): VolumeFunction {
  return (caller, file: File, atime: number, mtime: number) =>
    names.setAttributes(caller, name, file, { atime: atime * 1_000, mtime: mtime * 1_000 });
}

function readInto(caller: Caller, fd: number, buffers: ArrayBufferView[], position: unknown): number {
  const room = buffers.reduce((sum, { byteLength }) => sum + byteLength, 0);
  const bytes = contents.read(caller, fd, room, placeIn(position));
  return buffers.reduce((done, buffer) => done + bytes.copy(bytesIn(buffer), 0, done), 0);
}

function listing(entries: [string, Inode][], encoding: unknown): [unknown[], number[]] {
  return [
    entries.map(([name]) => encoded(name, encoding)),
    entries.map(([, inode]) => ENTRY_TYPES.indexOf(names.typeBitsOf(inode)) + 1),
  ];
}

/** For the test, either end may be a real file. */
function copyFile(caller: Caller, from: string, to: string, given: number | undefined): void {
  const { scope, volumes } = caller;
  const flags = O_WRONLY | O_CREAT | ((given ?? 0) & constants.COPYFILE_EXCL ? O_EXCL : O_TRUNC);
  const readReal = (): [Buffer, number] => [fs.readFileSync(from), fs.statSync(from).mode];
  try {
    const [bytes, mode = 0o666] = volumes.holds(scope, from)
      ? [contents.readWhole(caller, from, O_RDONLY), names.stat(caller, 'stat', from)[1]]
      : outsideSimulation(readReal);
    if (resolve(from) === resolve(to) && flags & O_TRUNC) return;
    if (!volumes.holds(scope, to)) {
      outsideSimulation(() => fs.writeFileSync(to, bytes, { flag: flags as never, mode }));
      return;
    }
    contents.writeWhole(caller, to, bytes, flags, mode);
    names.setAttributes(caller, 'chmod', to, { mode: mode & 0o7777 });
  } catch (error) {
    if (codeOf(error) === 'ENODEDOWN') throw error;
    throw systemError(codeOf(error) as ErrorCode, 'copyfile', from, to);
  }
}

function mkdtemp(caller: Caller, prefix: string, encoding: unknown): unknown {
  const mkdir = (path: string): void => names.mkdir(caller, path, 0o700, 'mkdtemp');
  return encoded(makeTemporaryFolder(caller.scope, prefix, mkdir), encoding);
}

/** By their names in Node's binding. Not every version of Node has them all. */
export const VOLUME_FUNCTIONS: Readonly<Record<string, VolumeFunction>> = {
  open: contents.open,
  close: contents.close,
  ftruncate: contents.truncate,
  fsync: (caller, fd: number) => contents.sync(caller, 'fsync', fd),
  fdatasync: (caller, fd: number) => contents.sync(caller, 'fdatasync', fd),
  read: (caller, fd: number, buffer: ArrayBufferView, offset: number, length: number, position: unknown) =>
    readInto(caller, fd, [bytesIn(buffer).subarray(offset, offset + length)], position),
  readBuffers: readInto,
  readFileUtf8: (caller, file: File, flags: number) => contents.readWhole(caller, file, flags).toString(),
  writeBuffer(
    caller,
    fd: number,
    buffer: ArrayBufferView,
    offset?: number,
    length?: number,
    position?: unknown,
  ) {
    const bytes = bytesIn(buffer).subarray(offset ?? 0);
    return contents.write(caller, fd, bytes.subarray(0, length ?? bytes.length), placeIn(position));
  },
  writeBuffers: (caller, fd: number, buffers: ArrayBufferView[], position: unknown) =>
    contents.write(caller, fd, Buffer.concat(buffers.map(bytesIn)), placeIn(position)),
  writeString(caller, fd: number, text: string, position: unknown, encoding: string) {
    const bytes = Buffer.from(text, Buffer.isEncoding(encoding) ? encoding : 'utf8');
    return contents.write(caller, fd, bytes, placeIn(position));
  },
  writeFileUtf8: (caller, file: File, text: string, flags: number, mode: number) =>
    contents.writeWhole(caller, file, Buffer.from(text), flags, mode),
  copyFile,

  stat: stat('stat'),
  lstat: stat('lstat'),
  fstat: stat('fstat'),
  statfs: (caller, path: string, isBig: boolean) =>
    perform(caller, 'statfs', [path], (call) => {
      call.existing(path);
      const free = call.driveFails('ENOSPC') ? 0 : BLOCKS;
      // Later versions of Node have the fragment size too.
      const sizes = native.statFsValues.length > 7 ? [contents.BLOCK, contents.BLOCK] : [contents.BLOCK];
      return numbers([TMPFS, ...sizes, BLOCKS, free, free, BLOCKS, BLOCKS], isBig);
    }),
  access: names.access,
  existsSync: (caller, path: string) => names.kindAt(caller, path) !== undefined,
  internalModuleStat(caller, ...args: unknown[]) {
    const kind = names.kindAt(caller, String(args.find((each) => typeof each === 'string')));
    return kind ? Number(kind === 'folder') : -2;
  },
  realpath: (caller, path: string, encoding: unknown) => encoded(names.realpath(caller, path), encoding),
  chmod: chmod('chmod'),
  fchmod: chmod('fchmod'),
  chown: chown('chown'),
  fchown: chown('fchown'),
  lchown: chown('lchown'),
  utimes: utimes('utime'),
  futimes: utimes('futime'),
  lutimes: utimes('lutime'),

  mkdir: (caller, path: string, mode: number, isRecursive: boolean) =>
    isRecursive ? names.mkdirAll(caller, path, mode) : names.mkdir(caller, path, mode),
  mkdtemp,
  readdir(caller, path: string, encoding: unknown, hasTypes: boolean) {
    const found = listing(names.readdir(caller, path), encoding);
    return hasTypes ? found : found[0];
  },
  readdirRecursive(caller, path: string, encoding: unknown, hasTypes: boolean) {
    const [folders, counts, all]: [string[], number[], [string, Inode][]] = [[''], [], []];
    for (const folder of folders) {
      const entries = names.readdir(caller, folder ? `${path}/${folder}` : path);
      counts.push(entries.length);
      for (const [name, inode] of entries) {
        const inner = folder ? `${folder}/${name}` : name;
        all.push([hasTypes ? name : inner, inode]);
        if (inode.kind !== 'file' && names.kindAt(caller, `${path}/${inner}`) === 'folder')
          folders.push(inner);
      }
    }
    const found = listing(all, encoding);
    return hasTypes ? [...found, counts, folders] : found[0];
  },
  rmdir: (caller, path: string) => names.remove(caller, 'rmdir', path),
  unlink: (caller, path: string) => names.remove(caller, 'unlink', path),
  rmSync: names.removeAll,
  rename: names.rename,
  link: names.link,
  symlink: names.symlink,
  readlink: (caller, path: string, encoding: unknown) => encoded(names.readlink(caller, path), encoding),
};
