import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { Cluster } from '../../sim/cluster/cluster';
import type { Member } from '../../sim/cluster/member';
import { type Folder, type Inode, Tree } from '../../sim/cluster/storage/tree';
import type { Kernel } from '../../sim/kernel/kernel';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { wallClock } from '../time/clocks';
import { DiskView } from './disk-view';
import { isWithin, Labels } from './labels';
import { FIRST_DESCRIPTOR, hasOwnDisk } from './owners';
import { runState } from '../state';

/** Volumes count from 1. */
const VIEW_DEVICE = 2_049;
/** Jest reads and writes its cache while a node loads modules, so no volume may take that over. */
const JESTS_CACHE = new RegExp(`^${path.join(tmpdir(), 'jest').replace(/\W/g, '\\$&')}(_[^/]*)?(/|$)`);

/** What a real folder held, to start a volume from. */
export type Snapshot = { readonly mode: number } & (
  | { readonly kind: 'file'; readonly bytes: Buffer }
  | { readonly kind: 'link'; readonly target: string }
  | { readonly kind: 'folder'; readonly entries: readonly (readonly [string, Snapshot])[] }
);

export interface Volume {
  readonly path: string;
  readonly isShared: boolean;
  /** For the test, it stands for a folder above a volume that this machine lacks. It can't be changed. */
  readonly isPlaceholder: boolean;
  readonly start: Snapshot | undefined;
  readonly createdAt: number;
  /** By node. The test's own, or the one that all share, has no name. */
  readonly trees: Map<string | undefined, Tree>;
}

/** What a descriptor stands for. */
export interface OpenFile {
  readonly tree: Tree;
  readonly inode: Inode;
  /** Its latest name, and the folder that holds that. */
  path: string;
  folder: Folder | undefined;
  readonly flags: number;
  position: number;
  readonly stopWatchingBoot: () => void;
}

/** A name has come or gone (`rename`), or its file has changed. */
export interface FileChange {
  readonly event: 'rename' | 'change';
  readonly path: string;
  /** Unset if the test made the change on the real disk. */
  readonly at?: { readonly tree: Tree; readonly folder: Folder | undefined; readonly inode: Inode };
}

/** A string, Buffer or URL as a path; `undefined` for anything else. */
export function pathIn(given: unknown): string | undefined {
  if (typeof given === 'string') return given;
  if (types.isUint8Array(given)) return Buffer.from(given).toString();
  const href = (given as Partial<URL> | null | undefined)?.href;
  return typeof href === 'string' && href.startsWith('file:') ? fileURLToPath(href) : undefined;
}

/** The simulated files of one run: its volumes, its nodes' views of the real disk, and what is open on them. */
export class Volumes {
  readonly openFiles = new Map<unknown, OpenFile>();
  readonly changeListeners = new Set<(change: FileChange) => void>();
  readonly label = new Labels().of;
  /** The virtual times of the real files that the test has changed. */
  readonly realTimes = new Map<string, Pick<Inode, 'atime' | 'mtime' | 'ctime'>>();
  readonly #views = new Map<Member | undefined, DiskView>();
  /** The paths that nodes have used outside volumes, each with the first such node. */
  readonly #used = new Map<string, string>();
  /** The innermost first. */
  #all: Volume[] = [];
  #nextDescriptor = FIRST_DESCRIPTOR;
  #devices = 0;

  /** For each node, the last boot that was unwound. */
  readonly #unwound = new Map<Member, number>();

  private constructor(readonly cluster: Cluster) {
    // What escapes from such a boot is the error that unwinds it, or whatever a `catch` made of that.
    cluster.kernel.interceptFailures((failure) => {
      const member = failure.escaped && this.memberOf(failure);
      return !!member && !member.scope && this.#unwound.get(member) === member.bootCount;
    });
  }

  static of(kernel: Kernel): Volumes {
    return (runState(kernel).volumes ??= new Volumes(Cluster.of(kernel)!)) as Volumes;
  }

  /** Whether a path, a descriptor or a FileHandle is simulated for that code. */
  holds(scope: Scope, file: unknown): boolean {
    const fd = typeof file === 'object' && file !== null && 'fd' in file ? file.fd : file;
    if (typeof fd === 'number') return fd >= FIRST_DESCRIPTOR;
    const given = pathIn(file);
    if (given === undefined) return false;
    return hasOwnDisk(scope) || (given !== '' && this.at(path.resolve(given)) !== undefined);
  }

  add(at: string, isShared: boolean, start: Snapshot | undefined): void {
    if (this.#all.some((volume) => volume.path === at && !volume.isPlaceholder))
      throw new UsageError(`There is already a volume at ${show(at)}.`);
    for (const [used, node] of this.#used) {
      if (!isWithin(used, at) || JESTS_CACHE.test(used)) continue;
      throw new UsageError(
        `The volume at ${show(at)} comes too late: node ${show(node)} has already used ${show(used)}. Call sim.volume() before sim.node().`,
      );
    }
    const createdAt = wallClock(this.cluster.kernel.root);
    const added = [{ path: at, isShared, isPlaceholder: false, start, createdAt, trees: new Map() }];
    for (let above = path.dirname(at); this.#isMissing(above); above = path.dirname(above))
      added.push({
        path: above,
        isShared: true,
        isPlaceholder: true,
        start: undefined,
        createdAt,
        trees: new Map(),
      });
    this.#all = [...added, ...this.#all].sort((a, b) => b.path.length - a.path.length);
  }

  /** The volume of an absolute, normal path. A node's own disk has the folders above volumes. */
  at(absolute: string, isForNode = false): Volume | undefined {
    const volume = this.#all.find(
      (each) => isWithin(absolute, each.path) && !(isForNode && each.isPlaceholder),
    );
    return volume && !JESTS_CACHE.test(absolute) ? volume : undefined;
  }

  /** The node's own disk, on which it is about to use that path. What gone nodes left waiting gets one that nobody sees. */
  viewFor(member: Member | undefined, absolute: string): DiskView {
    if (member && !this.#used.has(absolute)) this.#used.set(absolute, member.name);
    const known = this.#views.get(member);
    if (known) return known;
    const view = new DiskView(VIEW_DEVICE, {
      startedAt: this.cluster.kernel.startDate,
      label: this.label,
      mountsIn: (folder) =>
        this.#all
          .filter((each) => each.path !== folder && isWithin(each.path, folder))
          .map((each) => path.relative(folder, each.path).split('/')[0]!),
      timesOf: (real) => this.realTimes.get(real),
    });
    this.#views.set(member, view);
    if (member) this.#crashWith(member, view);
    return view;
  }

  announce(change: FileChange): void {
    for (const listener of this.changeListeners) listener(change);
  }

  memberOf({ node }: { readonly node?: string }): Member | undefined {
    return node === undefined ? undefined : this.cluster.find(node);
  }

  /** The volume's files as that code sees them. */
  treeOf(volume: Volume, scope: Scope): Tree {
    const owner = volume.isShared ? undefined : this.memberOf(scope);
    const known = volume.trees.get(owner?.name);
    if (known) return known;
    const tree = new Tree(volume.path, ++this.#devices, volume.createdAt);
    volume.trees.set(owner?.name, tree);
    if (volume.start) fill(tree, tree.root, volume.start, volume.createdAt);
    if (owner) this.#crashWith(owner, tree);
    return tree;
  }

  /** Gives the file a descriptor, which ends with the boot. */
  open(scope: Scope, file: Omit<OpenFile, 'stopWatchingBoot'>): number {
    const fd = this.#nextDescriptor++;
    this.openFiles.set(fd, { ...file, stopWatchingBoot: scope.onEnd(() => this.openFiles.delete(fd)) });
    return fd;
  }

  /** Stops the code of a boot that has crashed. */
  unwind(member: Member): never {
    this.#unwound.set(member, member.bootCount);
    throw member.downError('has crashed');
  }

  #crashWith(owner: Member, tree: Tree): void {
    owner.crashListeners.add((how) => {
      if (how !== 'kill') tree.losePower(owner, this.label);
    });
  }

  #isMissing(folder: string): boolean {
    const volume = this.at(folder);
    return volume ? volume.path !== folder : !outsideSimulation(() => fs.existsSync(folder));
  }
}

function fill(tree: Tree, folder: Folder, snapshot: Snapshot, now: number): void {
  for (const [name, each] of snapshot.kind === 'folder' ? snapshot.entries : []) {
    const inode = inodeFor(tree, each, now);
    tree.edit(name, [[folder, name, inode]], now);
    tree.syncFolder(folder);
  }
}

function inodeFor(tree: Tree, snapshot: Snapshot, now: number): Inode {
  if (snapshot.kind === 'link') return tree.newLink(snapshot.target, now);
  if (snapshot.kind === 'folder') {
    const folder = tree.newFolder(snapshot.mode, now);
    fill(tree, folder, snapshot, now);
    return folder;
  }
  const file = tree.newFile(snapshot.mode, now);
  file.data.write(0, snapshot.bytes);
  file.data.sync();
  return file;
}
