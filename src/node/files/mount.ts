import fs from 'node:fs';
import path from 'node:path';
import type { Cluster } from '../../sim/cluster/cluster';
import { checkOpen } from '../../sim/kernel/clock';
import { outsideSimulation } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { checkBoolean, checkOptions, refuse } from '../../support/validate';
import { isWithin } from './labels';
import { pathIn, type Snapshot, Volumes } from './volumes';

/** It is read anew for each run. */
const MOST_TO_START_FROM = { bytes: 64 * 2 ** 20, entries: 10_000 };

function checkPath(what: string, given: unknown): string {
  const text = pathIn(given);
  return text && !text.includes('\0') ? path.resolve(text) : refuse(what, 'a path', given);
}

function snapshotOf(folder: string): Snapshot {
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    refuse('from', 'the path of a real folder', folder);
  const left = { ...MOST_TO_START_FROM };
  const read = (at: string): Snapshot => {
    const stats = fs.lstatSync(at);
    const { mode } = stats;
    left.bytes -= stats.isFile() ? stats.size : 0;
    if (left.bytes < 0 || left.entries-- < 0)
      refuse('from', 'a folder of at most 64 MiB and 10,000 entries', folder);
    if (stats.isFile()) return { kind: 'file', mode, bytes: fs.readFileSync(at) };
    if (stats.isSymbolicLink()) return { kind: 'link', mode, target: fs.readlinkSync(at) };
    if (!stats.isDirectory()) refuse('Each entry under from', 'a file, a folder or a link', at);
    const names = fs.readdirSync(at).sort();
    return { kind: 'folder', mode, entries: names.map((name) => [name, read(path.join(at, name))]) };
  };
  return read(fs.realpathSync(folder));
}

/** Does `sim.volume()`. */
export function mount(cluster: Cluster, given: unknown, options: { shared?: unknown; from?: unknown }): void {
  checkOpen(cluster.kernel);
  if (path.sep !== '/')
    throw new UsageError("sim.volume() doesn't know Windows paths. Use WSL or a container.");
  const at = checkPath('The path of a volume', given);
  checkOptions('sim.volume()', options, ['shared', 'from']);
  const isShared = checkBoolean('shared', options.shared ?? false);
  if (at === '/' || isWithin(process.cwd(), at)) {
    throw new UsageError(
      `A volume at ${show(at)} would hide the project's own files. Use the folder that holds the data, such as './data'.`,
    );
  }
  const from = options.from === undefined ? undefined : checkPath('from', options.from);
  const start = from === undefined ? undefined : outsideSimulation(() => snapshotOf(from));

  Volumes.of(cluster.kernel).add(at, isShared, start);
}
