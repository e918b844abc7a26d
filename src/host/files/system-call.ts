import path from 'node:path';
import type { Member } from '../../cluster/member';
import { Drive, type DriveFailure } from '../../cluster/storage/drive';
import { type ErrorCode, systemError } from '../../cluster/storage/errors';
import type { Folder, Inode, Tree } from '../../cluster/storage/tree';
import type { Scope } from '../../kernel/scope';
import { umaskOf } from '../process/directory';
import { wallClock } from '../time';
import { isWithin, type OpenFile, type Volume, type Volumes } from './volumes';

const MOST_LINKS = 40;
const LONGEST_NAME = 255;

/** Whose call it is. */
export interface Caller {
  readonly scope: Scope;
  readonly volumes: Volumes;
}

/** Where a path leads. The name need not exist. */
export interface Place {
  readonly volume: Volume;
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
  call.checkAlive();
  const result = work(call);
  call.record();
  return result;
}

/** What all system calls on a volume have in common: finding the file, failing, and being recorded. */
export class SystemCall {
  readonly now: number;
  readonly umask: number;
  readonly #caller: Caller;
  readonly #member: Member | undefined;
  readonly #name: string;
  readonly #paths: readonly string[];
  #subject: string;
  #change: string | undefined;

  constructor(caller: Caller, name: string, paths: readonly string[]) {
    this.now = wallClock(caller.scope);
    this.#caller = caller;
    this.umask = umaskOf(caller.scope);
    this.#member = caller.volumes.memberOf(caller.scope);
    this.#name = name;
    this.#paths = paths;
    this.#subject = paths.join(' → ');
  }

  /** A synchronous call can't hang, so it throws. Code that catches that gets no further with files. */
  checkAlive(): void {
    if (this.#member && !this.#caller.scope.isActive) this.#caller.volumes.unwind(this.#member);
  }

  /** The test's own calls are no events, so that looking at files doesn't change a run. */
  record(failure?: ErrorCode): void {
    const member = this.#member;
    if (!member) return;
    const { trace } = member.kernel;
    const detail = failure ? `${this.#subject}: ${failure}` : this.#subject;
    if (this.#change && !failure) trace.cause = Drive.of(member).recordChange(this.#change, detail);
    else trace.cause = trace.record('disk', member.name, { type: this.#name, detail });
    this.checkAlive();
  }

  fail(code: ErrorCode): never {
    this.record(code);
    throw systemError(code, this.#name, ...this.#paths);
  }

  driveFails(code: DriveFailure): boolean {
    return this.#member !== undefined && Drive.of(this.#member).fails(code);
  }

  /** Marks the call as a change, which the trace shows as `type`. */
  changes(type = this.#name): void {
    this.#change = type;
  }

  /** Tells those who watch files. */
  announce(event: 'rename' | 'change', { tree, path }: Pick<Place, 'tree' | 'path'>, inode: Inode): void {
    for (const listener of this.#caller.volumes.changeListeners) listener(tree, event, path, inode);
  }

  descriptor(fd: unknown): OpenFile {
    const file = this.#caller.volumes.openFiles.get(fd);
    this.#subject = file?.path ?? 'a closed file';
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
    if (place.inode) this.fail('EEXIST');
    if (!place.folder && inode.kind !== 'folder') this.fail('EISDIR');
    if (place.wantsFolder && inode.kind !== 'folder') this.fail('ENOENT');
    if (place.volume.isPlaceholder) this.fail('EROFS');
    if (this.driveFails('ENOSPC')) this.fail('ENOSPC');
    if (!place.folder) place.tree.hasRoot = true;
    else
      place.tree.edit(
        `the name ${JSON.stringify(place.path)}`,
        [[place.folder, place.name, inode]],
        this.now,
      );
    this.changes(type);
    this.announce('rename', place, inode);
    return inode;
  }

  /** Walks the path as the system does. A link that leads out of all volumes leads nowhere. */
  find(given: string, followsLink: boolean, links = 0): Place {
    const { scope, volumes } = this.#caller;
    const whole = path.isAbsolute(given) ? given : `${process.cwd()}/${given}`;
    const normal = path.resolve(whole);
    const volume = volumes.at(normal) ?? this.fail('ENOENT');
    const tree = volumes.treeOf(volume, scope);
    const rest = (isWithin(whole, volume.path) ? whole : normal).slice(volume.path.length);
    const names = rest.split('/').filter((name) => name !== '');
    const wantsFolder = whole.endsWith('/');
    const trail: Place[] = [];
    let place: Place = {
      volume,
      tree,
      folder: undefined,
      name: '',
      inode: tree.hasRoot ? tree.root : undefined,
      path: volume.path,
      wantsFolder,
    };
    for (const [i, name] of names.entries()) {
      const folder = place.inode ?? this.fail('ENOENT');
      if (folder.kind !== 'folder') this.fail('ENOTDIR');
      if (Buffer.byteLength(name) > LONGEST_NAME) this.fail('ENAMETOOLONG');
      if (name === '.') continue;
      if (name === '..') {
        const above = trail.pop();
        if (!above) return this.find(normal + (wantsFolder ? '/' : ''), followsLink, links);
        place = above;
        continue;
      }
      const inode = folder.entries.get(name);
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
      place = { volume, tree, folder, name, inode, path: `${place.path}/${name}`, wantsFolder };
    }
    return place;
  }
}
