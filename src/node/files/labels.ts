import { tmpdir } from 'node:os';
import path from 'node:path';
import { outsideSimulation } from '../../sim/kernel/scope';
import { getOrMake } from '../../support/maps';
import { realDisk } from './real-disk';

const PACKAGES = '/node_modules/';

export function isWithin(inner: string, folder: string): boolean {
  return inner === folder || inner.startsWith(folder === '/' ? folder : `${folder}/`);
}

/** Names files in events and random streams, free of where this machine keeps the project and temporary files. */
export class Labels {
  readonly #project = outsideSimulation(() => path.resolve());
  readonly #temporary = outsideSimulation(tmpdir);
  readonly #realTemporary = realDisk.lstat(this.#temporary) && realDisk.realpath(this.#temporary);
  readonly #temporaryNames = new Map<string, string>();

  /** `file` is absolute and normal. */
  readonly of = (file: string): string => {
    if (this.#project !== '/' && isWithin(file, this.#project))
      return path.relative(this.#project, file) || '.';
    if (file.includes(PACKAGES)) return file.slice(file.indexOf(PACKAGES) + 1);
    const temporary = [this.#temporary, this.#realTemporary].find((each) => each && isWithin(file, each));
    if (!temporary) return file;
    const [, first, ...rest] = file.slice(temporary.length).split('/');
    return ['$TMPDIR', ...(first ? [this.#steadyName(first)] : []), ...rest].join('/');
  };

  /** A real `mkdtemp` makes a private folder, whose last six letters differ each time. */
  #steadyName(name: string): string {
    return getOrMake(this.#temporaryNames, name, () => {
      const stats = name.length < 255 ? realDisk.lstat(`${this.#temporary}/${name}`) : undefined;
      const isPrivate = stats?.isDirectory() && (stats.mode & 0o777) === 0o700;
      return isPrivate ? name.replace(/[a-z\d]{6}$/i, 'XXXXXX') : name;
    });
  }
}
