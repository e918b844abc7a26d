// The system calls on names and attributes, with Linux's errors.

import { constants } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Inode } from '../../sim/cluster/storage/tree';
import { secondsAndNanoseconds } from './binding';
import { BLOCK } from './contents';
import { isWithin } from './labels';
import { realDisk } from './real-disk';
import { type Caller, codeOf, perform, type Place, type SystemCall } from './system-call';

const TYPE_BITS = { file: constants.S_IFREG, folder: constants.S_IFDIR, link: constants.S_IFLNK };

export function typeBitsOf(inode: Inode): number {
  return (inode.kind === 'file' && inode.special) || TYPE_BITS[inode.kind];
}

/** Calls `work` with the file of a path or a descriptor. Calls whose name starts with an l don't follow a link. */
function onFile<T>(
  caller: Caller,
  name: string,
  file: string | number,
  work: (found: Pick<Place, 'tree' | 'folder' | 'path'> & { inode: Inode }, call: SystemCall) => T,
): T {
  return perform(caller, name, typeof file === 'number' ? [] : [file], (call) =>
    work(typeof file === 'number' ? call.descriptor(file) : call.existing(file, !name.startsWith('l')), call),
  );
}

function sizeOf(inode: Inode): number {
  if (inode.kind === 'file' && inode.real && !inode.special) return realDisk.lstat(inode.real)?.size ?? 0;
  return inode.kind === 'file'
    ? inode.data.size
    : inode.kind === 'link'
      ? Buffer.byteLength(inode.target)
      : BLOCK;
}

/** The fields in the order of Node's native answer. */
export function stat(caller: Caller, name: string, file: string | number): number[] {
  return onFile(caller, name, file, ({ tree, inode }) => {
    const { ino, mode, uid, gid, atime, mtime, ctime, birthtime } = inode;
    const size = sizeOf(inode);
    const inner =
      inode.kind === 'folder' && inode.real === undefined
        ? [...inode.entries.values()].filter((each) => each?.kind === 'folder')
        : undefined;
    const links = inner && inode.links > 0 ? 2 + inner.length : inode.links;
    const times = [atime, mtime, ctime, birthtime].flatMap(secondsAndNanoseconds);
    const blocks = (Math.ceil(size / BLOCK) * BLOCK) / 512;
    return [tree.device, mode | typeBitsOf(inode), links, uid, gid, 0, BLOCK, ino, size, blocks, ...times];
  });
}

export function access(caller: Caller, path: string, mode: number): void {
  onFile(caller, 'access', path, ({ inode }, call) => {
    if (mode & constants.X_OK && inode.kind === 'file' && !(inode.mode & 0o111)) call.fail('EACCES');
  });
}

export function realpath(caller: Caller, path: string): string {
  return onFile(caller, 'realpath', path, (found) => found.path);
}

export function setAttributes(
  caller: Caller,
  name: string,
  file: string | number,
  attributes: Partial<Pick<Inode, 'mode' | 'uid' | 'gid' | 'atime' | 'mtime'>>,
): void {
  onFile(caller, name, file, (found, call) => {
    call.own(found.tree, found.inode, false);
    Object.assign(found.inode, attributes, { ctime: call.now });
    call.changes();
    call.announce('change', found, found.inode);
  });
}

export function readdir(caller: Caller, path: string): [string, Inode][] {
  return onFile(caller, 'scandir', path, ({ tree, inode }, call) =>
    inode.kind === 'folder' ? call.fromRealDisk(() => tree.children(inode)) : call.fail('ENOTDIR'),
  );
}

export function mkdir(caller: Caller, path: string, mode: number, name = 'mkdir'): void {
  perform(caller, name, [path], (call) => {
    const place = call.find(path, false);
    call.create(place, place.tree.newFolder(mode & ~call.umask, call.now), 'mkdir');
  });
}

/** `undefined` if there is no such file. */
export function kindAt(
  caller: Caller,
  path: string,
  name: 'stat' | 'lstat' = 'stat',
): Inode['kind'] | undefined {
  try {
    return onFile(caller, name, path, ({ inode }) => inode.kind);
  } catch (error) {
    if (codeOf(error) === 'ENODEDOWN') throw error;
    return undefined;
  }
}

/** Returns the first folder that it made. */
export function mkdirAll(caller: Caller, path: string, mode: number): string | undefined {
  try {
    mkdir(caller, path, mode);
    return path;
  } catch (error) {
    if (codeOf(error) === 'EEXIST' && kindAt(caller, path) === 'folder') return undefined;
    const first =
      codeOf(error) === 'ENOENT' &&
      dirname(path) !== path &&
      caller.volumes.holds(caller.scope, dirname(path)) &&
      mkdirAll(caller, dirname(path), mode);
    if (!first) throw error;
    mkdirAll(caller, path, mode);
    return first;
  }
}

function lastPartOf(path: string): string | undefined {
  return path.split('/').findLast((part) => part !== '');
}

/** The place of a name that is to go. Even with a slash after it, a link isn't followed. */
function nameAt(call: SystemCall, path: string): Place & { readonly inode: Inode } {
  const place = call.find(path, false);
  call.checkAlive();
  const inode = place.inode ?? call.fail('ENOENT');
  if (place.wantsFolder && inode.kind !== 'folder') call.fail('ENOTDIR');
  return { ...place, inode };
}

function hasEntries(call: SystemCall, { tree, inode }: Place): boolean {
  return inode?.kind === 'folder' && call.fromRealDisk(() => tree.children(inode)).length > 0;
}

export function remove(caller: Caller, name: 'unlink' | 'rmdir', path: string): void {
  perform(caller, name, [path], (call) => {
    const place = nameAt(call, path);
    const { inode, tree } = place;
    if (name === 'unlink' && inode.kind === 'folder') call.fail('EISDIR');
    if (name === 'rmdir' && inode.kind !== 'folder') call.fail('ENOTDIR');
    if (lastPartOf(path) === '.') call.fail('EINVAL');
    if (hasEntries(call, place)) call.fail('ENOTEMPTY');
    if (place.isReadOnly) call.fail('EROFS');
    if (!place.folder) tree.hasRoot = false;
    else
      tree.edit(
        `the removal of ${JSON.stringify(call.label(place.path))}`,
        [[place.folder, place.name, undefined]],
        call.now,
      );
    call.changes();
    call.announce('rename', place, inode);
  });
}

export function removeAll(caller: Caller, path: string): void {
  const kind = kindAt(caller, path, 'lstat');
  if (kind === 'folder') for (const [name] of readdir(caller, path)) removeAll(caller, `${path}/${name}`);
  if (kind) remove(caller, kind === 'folder' ? 'rmdir' : 'unlink', path);
}

function checkOneVolume({ scope, volumes }: Caller, call: SystemCall, from: string, to: string): void {
  const [source, target] = [from, to].map((path) => volumes.at(resolve(path), scope.node !== undefined));
  if (source !== target) call.fail('EXDEV');
}

export function rename(caller: Caller, from: string, to: string): void {
  perform(caller, 'rename', [from, to], (call: SystemCall) => {
    checkOneVolume(caller, call, from, to);
    const [source, target] = [nameAt(call, from), call.find(to, false)];
    const { inode, tree } = source;
    if (target.tree !== tree) call.fail('EXDEV');
    if ([from, to].some((path) => /^\.\.?$/.test(lastPartOf(path) ?? ''))) call.fail('EBUSY');
    if (target.inode === inode) return;
    if (!source.folder || !target.folder) call.fail('EBUSY');
    if (isWithin(target.path, source.path)) call.fail('EINVAL');
    if (isWithin(source.path, target.path)) call.fail('ENOTEMPTY');
    if (inode.kind !== 'folder' && target.wantsFolder) call.fail('ENOTDIR');
    if (target.inode?.kind === 'folder') {
      if (inode.kind !== 'folder') call.fail('EISDIR');
      if (hasEntries(call, target)) call.fail('ENOTEMPTY');
    } else if (target.inode && inode.kind === 'folder') call.fail('ENOTDIR');
    call.own(tree, inode, false);
    const wording = `the rename of ${[source, target].map(({ path }) => JSON.stringify(call.label(path))).join(' to ')}`;
    tree.edit(
      wording,
      [
        [source.folder, source.name, undefined],
        [target.folder, target.name, inode],
      ],
      call.now,
    );
    for (const file of caller.volumes.openFiles.values())
      if (file.inode === inode) Object.assign(file, { path: target.path, folder: target.folder });
    call.changes();
    call.announce('rename', source, inode);
    call.announce('rename', target, inode);
  });
}

export function link(caller: Caller, from: string, to: string): void {
  perform(caller, 'link', [from, to], (call) => {
    checkOneVolume(caller, call, from, to);
    const [{ inode, tree }, target] = [call.existing(from, false), call.find(to, false)];
    if (target.tree !== tree) call.fail('EXDEV');
    if (inode.kind === 'folder' && !target.inode) call.fail('EPERM');
    if (!target.inode) call.own(tree, inode, false);
    call.create(target, inode);
  });
}

export function symlink(caller: Caller, target: string, path: string): void {
  perform(caller, 'symlink', [target, path], (call) => {
    if (target === '') call.fail('ENOENT');
    const place = call.find(path, false);
    call.create(place, place.tree.newLink(target, call.now));
  });
}

export function readlink(caller: Caller, path: string): string {
  return perform(caller, 'readlink', [path], (call) => {
    const { inode } = call.existing(path, false);
    return inode.kind === 'link' ? inode.target : call.fail('EINVAL');
  });
}
