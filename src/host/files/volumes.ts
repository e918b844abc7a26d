import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { Cluster } from '../../cluster/cluster';
import type { Member } from '../../cluster/member';
import { type Folder, type Inode, Tree } from '../../cluster/storage/tree';
import { outsideSimulation, type Scope } from '../../kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { wallClock } from '../time';

/** Far above any real descriptor. */
const FIRST_DESCRIPTOR = 1_000_000_000;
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
  /** It stands for a folder above a volume that this machine lacks, and can't be changed. */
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
  /** Its latest name. */
  path: string;
  readonly flags: number;
  position: number;
  readonly stopWatchingBoot: () => void;
}

/** A name has come or gone (`rename`), or its file has changed. */
export type ChangeListener = (tree: Tree, event: 'rename' | 'change', path: string, inode: Inode) => void;

/** A string, Buffer or URL as a path; `undefined` for anything else. */
export function pathIn(given: unknown): string | undefined {
  if (typeof given === 'string') return given;
  if (types.isUint8Array(given)) return Buffer.from(given).toString();
  const href = (given as Partial<URL> | null | undefined)?.href;
  return typeof href === 'string' && href.startsWith('file:') ? fileURLToPath(href) : undefined;
}

export function isWithin(inner: string, folder: string): boolean {
  return inner === folder || inner.startsWith(`${folder}/`);
}

/** The volumes of one run, and the files that are open on them. */
export class Volumes {
  readonly openFiles = new Map<unknown, OpenFile>();
  readonly changeListeners = new Set<ChangeListener>();
  /** The innermost first. */
  #all: Volume[] = [];
  #nextDescriptor = FIRST_DESCRIPTOR;
  #devices = 0;

  /** For each node, the last boot that was unwound. */
  readonly #unwound = new Map<Member, number>();

  constructor(readonly cluster: Cluster) {
    const { kernel } = cluster;
    const { heeds } = kernel;
    // What escapes from such a boot is the error that unwinds it, or whatever a `catch` made of that.
    kernel.heeds = (failure) => {
      const member = failure.escaped && this.memberOf(failure);
      return !(member && !member.scope && this.#unwound.get(member) === member.bootCount) && heeds(failure);
    };
  }

  /** Whether a path, a descriptor or a FileHandle is on a volume. */
  readonly holds = (file: unknown): boolean => {
    const fd = typeof file === 'object' && file !== null && 'fd' in file ? file.fd : file;
    if (typeof fd === 'number') return fd >= FIRST_DESCRIPTOR && fd < this.#nextDescriptor;
    const given = pathIn(file);
    return Boolean(given && this.at(path.resolve(given)));
  };

  add(at: string, isShared: boolean, start: Snapshot | undefined): void {
    if (this.#all.some((volume) => volume.path === at && !volume.isPlaceholder))
      throw new UsageError(`There is already a volume at ${show(at)}.`);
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

  /** The volume of an absolute, normal path. */
  at(absolute: string): Volume | undefined {
    const volume = this.#all.find((each) => isWithin(absolute, each.path));
    return volume && !JESTS_CACHE.test(absolute) ? volume : undefined;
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
    owner?.crashListeners.add((how) => {
      if (how !== 'kill') tree.losePower(owner);
    });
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
