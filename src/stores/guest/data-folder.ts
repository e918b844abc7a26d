import fs from 'node:fs';

/** Files by their relative paths, each after its folder. A folder has no content. */
export type Snapshot = ReadonlyMap<string, Uint8Array | null>;

/** Given to each file that is put in place, in seconds. Any write changes it, however soon it comes. */
const UNTOUCHED = 1_000_000_000;

/** A server's files. A run changes few of them, so only those are put back. */
export class DataFolder {
  readonly path: string;
  /** The snapshot that was last restored. */
  origin: Snapshot = new Map();
  /** What was last put there. A rename keeps a file's time, so its inode counts too. */
  readonly #placed = new Map<string, { content: Uint8Array; inode: number }>();

  constructor(path: string) {
    this.path = path;
    fs.mkdirSync(path, { mode: 0o700 });
  }

  restore(snapshot: Snapshot): void {
    this.origin = snapshot;
    const kept = new Set<string>();
    this.#walk('', (name, entry) => {
      const wanted = snapshot.get(name);
      const isRight = entry.isDirectory() ? wanted === null : wanted && this.#untouched(name) === wanted;
      if (isRight) kept.add(name);
      else fs.rmSync(this.#at(name), { recursive: true });
      return Boolean(isRight);
    });
    for (const name of this.#placed.keys()) if (!kept.has(name)) this.#placed.delete(name);
    for (const [name, content] of snapshot) if (!kept.has(name)) this.#place(name, content);
  }

  /** Files that are as they were restored share their content with that snapshot. */
  snapshot(): Map<string, Uint8Array | null> {
    const snapshot = new Map<string, Uint8Array | null>();
    this.#walk('', (name, entry) => {
      if (entry.isDirectory()) snapshot.set(name, null);
      else if (entry.isFile()) snapshot.set(name, this.#untouched(name) ?? fs.readFileSync(this.#at(name)));
      return true;
    });
    return snapshot;
  }

  #at(name: string): string {
    return `${this.path}/${name}`;
  }

  /** Goes into a folder if `visit` returns true. */
  #walk(prefix: string, visit: (name: string, entry: fs.Dirent) => boolean): void {
    for (const entry of fs.readdirSync(this.#at(prefix), { withFileTypes: true })) {
      const name = prefix + entry.name;
      if (visit(name, entry) && entry.isDirectory()) this.#walk(`${name}/`, visit);
    }
  }

  #untouched(name: string): Uint8Array | undefined {
    const placed = this.#placed.get(name);
    if (!placed) return undefined;
    const { mtimeMs, ino } = fs.lstatSync(this.#at(name));
    return mtimeMs === UNTOUCHED * 1000 && ino === placed.inode ? placed.content : undefined;
  }

  #place(name: string, content: Uint8Array | null): void {
    if (!content) return void fs.mkdirSync(this.#at(name), { mode: 0o700 });
    const fd = fs.openSync(this.#at(name), 'wx', 0o600);
    try {
      fs.writeFileSync(fd, content);
      fs.futimesSync(fd, UNTOUCHED, UNTOUCHED);
      this.#placed.set(name, { content, inode: fs.fstatSync(fd).ino });
    } finally {
      fs.closeSync(fd);
    }
  }
}
