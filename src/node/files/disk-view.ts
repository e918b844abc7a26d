// One node's copy-on-write view of the real disk. What the node hasn't changed is looked up anew each time,
// so it sees the test's writes. What it has changed is part of the tree, as on a volume.

import { constants } from 'node:fs';
import { join } from 'node:path';
import { FileData } from '../../sim/cluster/storage/file-data';
import { type Edit, type File, type Folder, type Inode, Tree } from '../../sim/cluster/storage/tree';
import { avalanche, mixText } from '../../support/hash';
import { DEVICES } from './devices';
import { realDisk } from './real-disk';

/** What a view needs to know of its run. */
export interface Surroundings {
  readonly startedAt: number;
  label(path: string): string;
  /** The names in a folder that are volumes, or lead to one. */
  mountsIn(folder: string): string[];
  /** The virtual times of a real file that the test has changed in this run. */
  timesOf(path: string): Pick<Inode, 'atime' | 'mtime' | 'ctime'> | undefined;
}

interface Found {
  readonly inode: Inode;
  readonly folder: Folder;
  readonly name: string;
  readonly typeBits: number;
}

export class DiskView extends Tree {
  readonly #run: Surroundings;
  /** By real path: what has been looked up, and not changed. */
  readonly #found = new Map<string | undefined, Found>();

  constructor(device: number, run: Surroundings) {
    super('/', device, run.startedAt);
    this.#run = run;
    this.root.real = '/';
  }

  override child(folder: Folder, name: string): Inode | undefined {
    if (folder.real === undefined || folder.entries.has(name)) return folder.entries.get(name);
    const real = join(folder.real, name);
    const mode = this.#modeOf(folder.real, name);
    if (mode === undefined) return undefined;
    const typeBits = mode & constants.S_IFMT;
    const target = typeBits === constants.S_IFLNK ? realDisk.readlink(real) : undefined;
    let found = this.#found.get(real);
    const isSameTarget = found?.inode.kind !== 'link' || found.inode.target === target;
    if (found?.typeBits !== typeBits || found.folder !== folder || !isSameTarget) {
      found = { inode: this.#inodeFor(real, typeBits, target), folder, name, typeBits };
      this.#found.set(real, found);
    }
    return Object.assign(found.inode, { mode: mode & 0o7777 }, this.#run.timesOf(real));
  }

  protected override namesIn({ real, entries }: Folder): Iterable<string> {
    if (real === undefined) return entries.keys();
    const names = realDisk.lstat(real)?.isDirectory() ? realDisk.names(real) : [];
    return new Set([...entries.keys(), ...names, ...this.#run.mountsIn(real)]);
  }

  override edit(wording: string, edits: readonly Edit[], now: number): void {
    for (const [folder, name, inode] of edits)
      for (const each of [folder, this.child(folder, name), inode]) if (each) this.keep(each);
    super.edit(wording, edits, now);
  }

  /** Makes a real file's name, and the folders above it, a synced part of the tree. */
  keep(inode: Inode): void {
    const found = this.#found.get(inode.real);
    if (found?.inode !== inode) return;
    this.#found.delete(inode.real);
    this.keep(found.folder);
    found.folder.entries.set(found.name, inode);
    found.folder.durableEntries.set(found.name, inode);
  }

  /** From here on the file is the node's own. It starts with the real bytes, synced. */
  copyUp(file: File, bytes: Uint8Array): void {
    this.keep(file);
    file.data.write(0, bytes);
    file.data.sync();
    file.real = undefined;
  }

  #modeOf(folder: string, name: string): number | undefined {
    const real = join(folder, name);
    if (DEVICES[real]) return constants.S_IFCHR | 0o666;
    if (this.#run.mountsIn(folder).includes(name) && !realDisk.lstat(real)) return constants.S_IFDIR | 0o755;
    return realDisk.lstat(real)?.mode;
  }

  #inodeFor(real: string, typeBits: number, target: string | undefined): Inode {
    // From the name, since how many files were looked up before depends on the machine.
    const ino = 2 ** 32 + (avalanche(mixText(0, this.#run.label(real))) >>> 0);
    const common = { ...this.attributes(0, this.#run.startedAt, ino), links: 1, real };
    if (target !== undefined) return { ...common, kind: 'link', target };
    if (typeBits === constants.S_IFDIR)
      return { ...common, kind: 'folder', entries: new Map(), durableEntries: new Map() };
    const special = typeBits === constants.S_IFREG ? undefined : typeBits;
    return { ...common, kind: 'file', data: new FileData(), special };
  }
}
