// The system calls on open files, with Linux's errors.

import { constants } from 'node:fs';
import type { File, Inode } from '../../sim/cluster/storage/tree';
import { DEVICES } from './devices';
import { realDisk } from './real-disk';
import { type Caller, LARGEST_FILE, perform, type SystemCall } from './system-call';
import type { OpenFile } from './volumes';

const { O_APPEND, O_CREAT, O_DIRECTORY, O_DSYNC, O_EXCL, O_NOFOLLOW, O_RDWR, O_SYNC, O_TRUNC, O_WRONLY } =
  constants;
export const BLOCK = 4_096;

const isWritable = (flags: number): boolean => (flags & (O_WRONLY | O_RDWR)) !== 0;

function noteModified(
  call: SystemCall,
  at: Pick<OpenFile, 'tree' | 'folder' | 'path'>,
  inode: Inode,
  type: string,
): void {
  inode.mtime = inode.ctime = call.now;
  call.changes(type);
  call.announce('change', at, inode);
}

export function open(caller: Caller, path: string, flags: number, mode: number): number {
  return perform(caller, 'open', [path], (call) => {
    const isExclusive = (flags & O_CREAT) !== 0 && (flags & O_EXCL) !== 0;
    const followsLink = !isExclusive && !(flags & O_NOFOLLOW);
    const place = flags & O_CREAT ? call.find(path, followsLink) : call.existing(path, followsLink);
    if (flags & O_CREAT && place.wantsFolder) call.fail('EISDIR');
    if (place.inode && isExclusive) call.fail('EEXIST');
    const inode =
      place.inode ?? call.create(place, place.tree.newFile(mode & ~call.umask, call.now), 'create');
    if (inode.kind === 'link') call.fail('ELOOP');
    if (inode.kind === 'folder' && (isWritable(flags) || flags & O_CREAT)) call.fail('EISDIR');
    if (inode.kind === 'file' && flags & O_DIRECTORY) call.fail('ENOTDIR');
    const { real } = inode;
    if (inode.kind === 'file' && inode.special && !DEVICES[real ?? '']) call.fail('ENXIO');
    if (inode.kind === 'file' && !inode.special && real)
      call.fromRealDisk(() => realDisk.checkReadable(real));
    if (place.inode?.kind === 'file' && !place.inode.special && flags & O_TRUNC) {
      call.own(place.tree, inode);
      place.inode.data.truncate(0);
      noteModified(call, place, inode, 'truncate');
    }
    return caller.volumes.open(caller.scope, {
      tree: place.tree,
      inode,
      path: place.path,
      folder: place.folder,
      flags,
      position: 0,
    });
  });
}

export function close(caller: Caller, fd: number): void {
  perform(caller, 'close', [], (call) => {
    call.descriptor(fd).stopWatchingBoot();
    caller.volumes.openFiles.delete(fd);
  });
}

/** A copy of up to `length` bytes. Without a `position` it reads on from the last. */
export function read(caller: Caller, fd: number, length: number, position?: number): Buffer {
  return perform(caller, 'read', [], (call: SystemCall) => {
    const file = call.descriptor(fd);
    if (file.flags & O_WRONLY) call.fail('EBADF');
    if (file.inode.kind !== 'file') call.fail('EISDIR');
    const { real, special, data } = file.inode;
    if (special) return DEVICES[real ?? '']?.read(caller.scope, length) ?? call.fail('EFBIG');
    if (real === undefined && call.driveFails('EIO')) call.fail('EIO');
    const from = position ?? file.position;
    const bytes =
      real === undefined
        ? Buffer.from(data.bytes.subarray(from, from + length))
        : call.fromRealDisk(() => realDisk.read(real, from, length));
    if (position === undefined) file.position += bytes.length;
    return bytes;
  });
}

/** On a full disk, a write that needs a new block stops short of it, and any other that adds to the file fails. */
function whatFits(call: SystemCall, { data }: File, from: number, bytes: Uint8Array): Uint8Array {
  if (from + bytes.length <= data.size || !call.driveFails('ENOSPC')) return bytes;
  const room = Math.ceil(data.size / BLOCK) * BLOCK - from;
  return room > 0 && room < bytes.length ? bytes.subarray(0, room) : call.fail('ENOSPC');
}

/** Returns how many bytes it wrote. */
export function write(caller: Caller, fd: number, bytes: Uint8Array, position?: number): number {
  return perform(caller, 'write', [], (call: SystemCall) => {
    const file = call.descriptor(fd);
    const { inode, flags } = file;
    if (!isWritable(flags) || inode.kind !== 'file') call.fail('EBADF');
    if (bytes.length === 0) return 0;
    if (inode.special) {
      DEVICES[inode.real ?? '']?.write?.(bytes);
      return bytes.length;
    }
    call.own(file.tree, inode);
    const from = flags & O_APPEND ? inode.data.size : (position ?? file.position);
    if (from + bytes.length > LARGEST_FILE) call.fail('EFBIG');
    if (call.driveFails('EIO')) call.fail('EIO');
    const written = whatFits(call, inode, from, bytes);
    inode.data.write(from, written);
    if (flags & (O_SYNC | O_DSYNC)) inode.data.sync();
    if (position === undefined) file.position = from + written.length;
    noteModified(call, file, inode, 'write');
    return written.length;
  });
}

export function truncate(caller: Caller, fd: number, size: number): void {
  perform(caller, 'ftruncate', [], (call: SystemCall) => {
    const file = call.descriptor(fd);
    if (!isWritable(file.flags) || file.inode.kind !== 'file' || file.inode.special) call.fail('EINVAL');
    if (size > LARGEST_FILE) call.fail('EFBIG');
    call.own(file.tree, file.inode);
    file.inode.data.truncate(size);
    noteModified(call, file, file.inode, 'truncate');
  });
}

export function sync(caller: Caller, name: 'fsync' | 'fdatasync', fd: number): void {
  perform(caller, name, [], (call) => {
    const { inode, tree } = call.descriptor(fd);
    call.checkAlive();
    if (inode.kind === 'file' && inode.special) call.fail('EINVAL');
    if (call.driveFails('EIO')) {
      if (inode.kind === 'file') inode.data.failSync();
      call.fail('EIO');
    }
    if (inode.kind === 'file') inode.data.sync();
    if (inode.kind === 'folder') tree.syncFolder(inode);
    call.changes('fsync');
  });
}

/** Calls `work` with a descriptor: the given one, or one that is opened for it. */
function withFile<T>(
  caller: Caller,
  file: string | number,
  flags: number,
  mode: number,
  work: (fd: number) => T,
): T {
  if (typeof file === 'number') return work(file);
  const fd = open(caller, file, flags, mode);
  try {
    return work(fd);
  } finally {
    close(caller, fd);
  }
}

export function readWhole(caller: Caller, file: string | number, flags: number): Buffer {
  return withFile(caller, file, flags, 0o666, (fd) => read(caller, fd, Infinity));
}

export function writeWhole(
  caller: Caller,
  file: string | number,
  bytes: Uint8Array,
  flags: number,
  mode: number,
): void {
  withFile(caller, file, flags, mode, (fd) => {
    for (let done = 0; done < bytes.length;) done += write(caller, fd, bytes.subarray(done));
  });
}
