import path from 'node:path';
import type { Member } from '../../sim/cluster/member';
import type { DriveFailure } from '../../sim/cluster/storage/drive';
import { type ErrorCode, systemError } from '../../sim/cluster/storage/errors';
import type { Folder, Inode, Tree } from '../../sim/cluster/storage/tree';
import type { Scope } from '../../sim/kernel/scope';
import { umaskOf } from '../process/directory';
import { wallClock } from '../time/clocks';
import { DiskView } from './disk-view';
import { isWithin } from './labels';
import { hasOwnDisk } from './owners';
import { realDisk } from './real-disk';
import type { FileChange, OpenFile, Volumes } from './volumes';
import { Cluster } from '../../sim/cluster/cluster';

const MOST_LINKS = 40;
const LONGEST_NAME = 255;
/** The name of a look that the node didn't ask for, and so is no event. */
const PEEK = 'peek';
/** Files are held in memory, twice. */
export const LARGEST_FILE = 256 * 2 ** 20;

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

/** Whose call it is. */
export interface Caller {
  readonly scope: Scope;
  readonly volumes: Volumes;
}

/** Where a path leads. The name need not exist. */
export interface Place {
  readonly isReadOnly: boolean;
  readonly tree: Tree;
  /** Unset for the volume's own folder. */
  readonly folder: Folder | undefined;
  readonly name: string;
  readonly inode: Inode | undefined;
  /** Absolute, and free of links. */
  readonly path: string;
  /** The path ended in a slash. */
  readonly wantsFolder: boolean;
}

/** Makes one system call. It is one event, and the node may crash just after it. */
export function perform<T>(caller: Caller, name: string, paths: string[], work: (call: SystemCall) => T): T {
  const call = new SystemCall(caller, name, paths);
  const result = work(call);
  call.record();
  return result;
}

/** Whether a node that reads this would meet nothing but the real disk. */
export function isUntouched(caller: Caller, file: string | number): boolean {
  if (typeof file === 'number') return caller.volumes.openFiles.get(file)?.inode.real !== undefined;
  if (caller.scope.node === undefined || caller.volumes.at(path.resolve(file), true)) return false;
  try {
    const { tree, inode } = new SystemCall(caller, PEEK, []).find(file, true);
    return tree instanceof DiskView && (!inode || inode.real !== undefined);
  } catch {
    return true;
  }
}

/** What all system calls on simulated files have in common: finding the file, failing, and being recorded. */
export class SystemCall {
  readonly now: number;
  readonly umask: number;
  readonly #caller: Caller;
  readonly #member: Member | undefined;
  readonly #name: string;
  readonly #paths: readonly string[];
  #labels: readonly string[];
  #change: string | undefined;
  /**
   * Reading the real disk is no event, and works for a dead boot too. Jest reads there while it loads a module
   * or words a stack, and libraries while they load, which only some runs do.
   */
  #isQuiet = false;

  constructor(caller: Caller, name: string, paths: readonly string[]) {
    this.now = wallClock(caller.scope);
    this.#caller = caller;
    this.umask = umaskOf(caller.scope);
    this.#member = caller.volumes.memberOf(caller.scope);
    this.#name = name;
    this.#paths = paths;
    this.#labels = paths.map((each) => this.label(path.resolve(each)));
  }

  label(absolute: string): string {
    return this.#caller.volumes.label(absolute);
  }

  /** A synchronous call can't hang, so it throws. Code that catches that gets no further with files. */
  checkAlive(): void {
    if (this.#member && !this.#caller.scope.isActive && this.#name !== PEEK)
      this.#caller.volumes.unwind(this.#member);
  }

  /** The test's own calls are no events, so that looking at files doesn't change a run. */
  record(failure?: ErrorCode): void {
    const member = this.#member;
    if (!member || this.#name === PEEK || (this.#isQuiet && !this.#change)) return;
    this.checkAlive();
    const { trace } = member.kernel;
    const [file = '', newFile] = this.#labels;
    if (this.#change && !failure) {
      const seq = member.drive.recordChange({ operation: this.#change, file, newFile });
      // The node may crash in one of these.
      for (const listener of Cluster.of(member.kernel)!.fileChangeListeners) listener(member);
      trace.cause = seq;
    } else {
      trace.cause = trace.record('disk', member.name, {
        operation: this.#name,
        file,
        newFile,
        code: failure,
      });
    }
    this.checkAlive();
  }

  fail(code: ErrorCode): never {
    this.record(code);
    throw systemError(code, this.#name, ...this.#paths);
  }

  driveFails(code: DriveFailure): boolean {
    const fails = this.#member !== undefined && this.#member.drive.fails(code);
    if (fails) this.#isQuiet = false;
    return fails;
  }

  /** Gives what `read` gets from the real disk, or fails as that did. */
  fromRealDisk<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      return this.fail(codeOf(error) as ErrorCode);
    }
  }

  /** Call it before a change to the file. A real one becomes the node's own copy. */
  own(tree: Tree, inode: Inode, needsData = true): void {
    this.checkAlive();
    const { real } = inode;
    if (real === undefined || !(tree instanceof DiskView)) return;
    if (inode.kind !== 'file' || inode.special) return tree.keep(inode);
    const stats = this.fromRealDisk(() => realDisk.lstat(real));
    if (stats && stats.size > LARGEST_FILE) return needsData ? this.fail('EFBIG') : tree.keep(inode);
    tree.copyUp(inode, stats ? this.fromRealDisk(() => realDisk.read(real, 0, Infinity)) : Buffer.alloc(0));
  }

  /** Marks the call as a change, which the trace shows as `type`. */
  changes(type = this.#name): void {
    this.#change = type;
  }

  /** Tells those who watch files. */
  announce(
    event: FileChange['event'],
    { tree, folder, path }: Pick<Place, 'tree' | 'folder' | 'path'>,
    inode: Inode,
  ): void {
    this.#caller.volumes.announce({ event, path, at: { tree, folder, inode } });
  }

  descriptor(fd: unknown): OpenFile {
    const file = this.#caller.volumes.openFiles.get(fd);
    this.#labels = [file ? this.label(file.path) : 'a closed file'];
    this.#isQuiet = file?.inode.real !== undefined;
    if (!this.#isQuiet) this.checkAlive();
    return file ?? this.fail('EBADF');
  }

  /** Like {@link find}, for a path that must exist. */
  existing(given: string, followsLink = true): Place & { readonly inode: Inode } {
    const place = this.find(given, followsLink || given.endsWith('/'));
    const inode = place.inode ?? this.fail('ENOENT');
    if (place.wantsFolder && inode.kind !== 'folder') this.fail('ENOTDIR');
    return { ...place, inode };
  }

  /** Gives a new inode its name. */
  create<T extends Inode>(place: Place, inode: T, type = this.#name): T {
    this.checkAlive();
    if (place.inode) this.fail('EEXIST');
    if (!place.folder && inode.kind !== 'folder') this.fail('EISDIR');
    if (place.wantsFolder && inode.kind !== 'folder') this.fail('ENOENT');
    if (place.isReadOnly) this.fail('EROFS');
    if (this.driveFails('ENOSPC')) this.fail('ENOSPC');
    if (!place.folder) place.tree.hasRoot = true;
    else
      place.tree.edit(
        `the name ${JSON.stringify(this.label(place.path))}`,
        [[place.folder, place.name, inode]],
        this.now,
      );
    this.changes(type);
    this.announce('rename', place, inode);
    return inode;
  }

  /** Walks the path as the system does. For the test, a link that leads out of all volumes leads nowhere. */
  find(given: string, followsLink: boolean, links = 0): Place {
    const { scope, volumes } = this.#caller;
    const member = this.#member;
    const whole = path.isAbsolute(given) ? given : `${path.resolve()}/${given}`;
    const normal = path.resolve(whole);
    const volume = volumes.at(normal, member !== undefined);
    this.#isQuiet = !volume;
    if (given === '' || !(volume || hasOwnDisk(scope))) this.fail('ENOENT');
    const tree = volume ? volumes.treeOf(volume, scope) : volumes.viewFor(member, normal);
    const isReadOnly = volume?.isPlaceholder ?? false;
    const rest = (isWithin(whole, tree.path) ? whole : normal).slice(tree.path.length);
    const names = rest.split('/').filter((name) => name !== '');
    const wantsFolder = whole.endsWith('/');
    const trail: Place[] = [];
    let place: Place = {
      isReadOnly,
      tree,
      folder: undefined,
      name: '',
      inode: tree.hasRoot ? tree.root : undefined,
      path: tree.path,
      wantsFolder,
    };
    for (const [i, name] of names.entries()) {
      const folder = place.inode ?? this.fail('ENOENT');
      if (folder.kind !== 'folder') this.fail('ENOTDIR');
      if (Buffer.byteLength(name) > LONGEST_NAME) this.fail('ENAMETOOLONG');
      if (name === '.') continue;
      if (name === '..') {
        const above = trail.pop();
        if (!above && !volume) continue;
        if (!above) return this.find(normal + (wantsFolder ? '/' : ''), followsLink, links);
        place = above;
        continue;
      }
      const inode = this.fromRealDisk(() => tree.child(folder, name));
      if (inode?.kind === 'link' && (followsLink || i < names.length - 1)) {
        if (links >= MOST_LINKS) this.fail('ELOOP');
        const target = path.isAbsolute(inode.target) ? inode.target : `${place.path}/${inode.target}`;
        return this.find(
          [target, ...names.slice(i + 1), ...(wantsFolder ? [''] : [])].join('/'),
          followsLink,
          links + 1,
        );
      }
      trail.push(place);
      place = { isReadOnly, tree, folder, name, inode, path: path.join(place.path, name), wantsFolder };
    }
    if (place.inode && place.inode.real === undefined) this.#isQuiet = false;
    if (!this.#isQuiet) this.checkAlive();
    return place;
  }
}
