// Fault model: a name is durable once its folder is synced, whatever became of the file's data. The
// changes of one folder reach the disk in order, each whole or not at all, a rename too. Different
// folders keep no order, unless a change involves both. To bound memory, the oldest changes are kept or
// lost together once they hold on to many files that have no name any more.

import { join } from 'node:path';
import process from 'node:process';
import type { RandomStream } from '../../kernel/random';
import { printable } from '../../../support/text';
import type { Member } from '../member';
import { FileData } from './file-data';
import { countKept, recordLoss } from './unsynced';
import { brokenInvariant } from '../../kernel/invariant';
import { currentScope } from '../../kernel/scope';

const MOST_NAMELESS_BYTES = 4 * 2 ** 20;
/** Enough for two saves by way of a temporary file. */
const NEVER_MERGED = 4;

/** What `stat` tells of a file, a folder or a link. Times are in epoch ms. */
interface Attributes {
  readonly ino: number;
  /** Without the bits of the type. */
  mode: number;
  uid: number;
  gid: number;
  /** How many names it has. */
  links: number;
  atime: number;
  mtime: number;
  ctime: number;
  readonly birthtime: number;
  /** The path on the real disk whose bytes or entries show through. */
  real?: string;
}

export interface File extends Attributes {
  readonly kind: 'file';
  readonly data: FileData;
  /** The type bits of a device, a pipe or a socket, which holds no data. */
  readonly special?: number;
}

/** A name with no inode hides a real file. */
type Entries = Map<string, Inode | undefined>;

export interface Folder extends Attributes {
  readonly kind: 'folder';
  entries: Entries;
  readonly durableEntries: Entries;
}

export interface Link extends Attributes {
  readonly kind: 'link';
  readonly target: string;
}

export type Inode = File | Folder | Link;

/** Gives a name to an inode, or with none takes the name away. */
export type Edit = readonly [folder: Folder, name: string, inode: Inode | undefined];

interface NameChange {
  readonly wording: string;
  readonly edits: readonly Edit[];
  /** It is durable only with the earlier changes of these. */
  readonly folders: readonly Folder[];
}

const broken = (what: string): never => brokenInvariant(what, currentScope()?.kernel);

function put(folder: Folder, entries: Entries, name: string, inode: Inode | undefined): void {
  if (inode || folder.real !== undefined) entries.set(name, inode);
  else entries.delete(name);
}

function makeDurable({ edits }: NameChange): void {
  for (const [folder, name, inode] of edits) put(folder, folder.durableEntries, name, inode);
}

function merge(changes: readonly NameChange[]): NameChange {
  const last = new Map<Folder, Map<string, Edit>>();
  for (const edit of changes.flatMap(({ edits }) => edits)) {
    const [folder, name] = edit;
    last.set(folder, (last.get(folder) ?? new Map<string, Edit>()).set(name, edit));
  }
  return {
    wording: 'many earlier changes of names',
    edits: [...last.values()].flatMap((byName) => [...byName.values()]),
    folders: [...new Set(changes.flatMap(({ folders }) => folders))],
  };
}

/** The files of one volume on one machine. */
export class Tree {
  readonly root: Folder;
  /** False after the volume's own folder is removed. No folder holds its name, so that needs no sync. */
  hasRoot = true;
  #unsynced: NameChange[] = [];
  #namelessBytes = 0;
  #lastIno = 1;

  constructor(
    readonly path: string,
    readonly device: number,
    now: number,
  ) {
    this.root = this.newFolder(0o755, now);
    this.root.links = 1;
  }

  child(folder: Folder, name: string): Inode | undefined {
    return folder.entries.get(name);
  }

  /** In the order of their names, as libuv gives them. */
  children(folder: Folder): [string, Inode][] {
    return [...this.namesIn(folder)]
      .sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)))
      .flatMap((name): [string, Inode][] => {
        const inode = this.child(folder, name);
        return inode ? [[name, inode]] : [];
      });
  }

  protected namesIn(folder: Folder): Iterable<string> {
    return folder.entries.keys();
  }

  newFile(mode: number, now: number): File {
    return { kind: 'file', data: new FileData(), ...this.attributes(mode, now) };
  }

  newFolder(mode: number, now: number): Folder {
    return { kind: 'folder', entries: new Map(), durableEntries: new Map(), ...this.attributes(mode, now) };
  }

  newLink(target: string, now: number): Link {
    return { kind: 'link', target, ...this.attributes(0o777, now) };
  }

  /** Makes the edits as one change. `wording` names it if it is lost. */
  edit(wording: string, edits: readonly Edit[], now: number): void {
    const folders = edits.map(([folder]) => folder);
    for (const [folder, name, inode] of edits) {
      const old = folder.entries.get(name);
      if (name === '' || name === '.' || name === '..' || name.includes('/'))
        broken('a file got an impossible name');
      if (old && --old.links < 0) broken('a file lost more names than it had');
      const isMoving = edits.some((edit) => edit[2] === old);
      if (old?.kind === 'file' && old.links === 0 && !isMoving) this.#namelessBytes += old.data.size;
      if (old?.kind === 'folder') folders.push(old);
      if (inode) Object.assign(inode, { links: inode.links + 1, ctime: now });
      put(folder, folder.entries, name, inode);
      folder.mtime = folder.ctime = now;
    }
    // A folder that moved ahead of earlier moves could end up inside itself.
    const movesFolder = edits.length > 1 && edits.some(([, , inode]) => inode?.kind === 'folder');
    const earlier = movesFolder ? this.#unsynced.flatMap((change) => change.folders) : [];
    this.#unsynced.push({ wording, edits, folders: [...new Set([...folders, ...earlier])] });
    if (this.#namelessBytes <= MOST_NAMELESS_BYTES || this.#unsynced.length <= 2 * NEVER_MERGED) return;
    this.#unsynced.unshift(merge(this.#unsynced.splice(0, this.#unsynced.length - NEVER_MERGED)));
    this.#namelessBytes = 0;
  }

  syncFolder(folder: Folder): void {
    const needed = new Set([folder]);
    const covered = new Set<NameChange>();
    for (const change of this.#unsynced.toReversed()) {
      if (!change.folders.some((each) => needed.has(each))) continue;
      covered.add(change);
      for (const each of change.folders) needed.add(each);
    }
    for (const change of [...covered].reverse()) makeDurable(change);
    this.#unsynced = this.#unsynced.filter((change) => !covered.has(change));
    if (this.#unsynced.length === 0) this.#namelessBytes = 0;
  }

  /** Leaves what the disk had, and records what it hadn't. `label` gives a path as it is on any machine. */
  losePower(member: Member, label: (path: string) => string): void {
    const streamFor = (what: string): RandomStream =>
      member.kernel.stream(`volume/${member.name}/${member.bootCount}/${what}`);
    this.#loseNames(member, streamFor(label(this.path)));
    const seen = new Set<Inode>();
    const recover = (inode: Inode, path: string): void => {
      inode.links = seen.has(inode) ? inode.links + 1 : 1;
      if (seen.has(inode) && inode.kind === 'folder') broken('a power loss left a folder with two names');
      if (seen.has(inode)) return;
      seen.add(inode);
      const loss = inode.kind === 'file' && inode.data.losePower(streamFor(label(path)));
      if (loss) recordLoss(member, label(path), loss);
      if (inode.kind !== 'folder') return;
      inode.entries = new Map(inode.durableEntries);
      for (const [name, child] of inode.entries) if (child) recover(child, join(path, name));
    };
    recover(this.root, this.path);
    this.hasRoot ||= this.root.entries.size > 0;
  }

  #loseNames({ kernel, name }: Member, random: RandomStream): void {
    const changes = this.#unsynced.splice(0);
    const counts = new Map<Folder, number>();
    for (const folder of changes.flatMap(({ folders }) => folders))
      counts.set(folder, (counts.get(folder) ?? 0) + 1);
    // How many more changes of each folder reach the disk.
    const left = new Map([...counts].map(([folder, count]) => [folder, countKept(count, random)]));
    const lost: string[] = [];
    for (const change of changes) {
      const isKept = change.folders.every((folder) => left.get(folder) !== 0);
      for (const folder of change.folders) left.set(folder, isKept ? (left.get(folder) ?? 1) - 1 : 0);
      if (isKept) makeDurable(change);
      else lost.push(change.wording);
    }
    if (lost.length === 0) return;
    const named = lost.length > 4 ? [...lost.slice(0, 3), `${lost.length - 3} more changes`] : lost;
    const detail = printable(`lost ${named.join(', ')}, for want of a sync of the folder`);
    kernel.trace.record('fault', name, { type: 'lostWrite', detail });
  }

  protected attributes(mode: number, now: number, ino = ++this.#lastIno): Attributes {
    const [uid, gid] = [process.getuid?.() ?? 0, process.getgid?.() ?? 0];
    const times = { atime: now, mtime: now, ctime: now, birthtime: now };
    return { ino, mode: mode & 0o7777, uid, gid, links: 0, ...times };
  }
}
