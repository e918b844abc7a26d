// Supervisors, with their folders and snapshots, are kept from one run to the next, until the test file ends.

import { outsideSimulation } from '../../sim/kernel/scope';
import { currentHarness } from '../../sim/run/harness';
import { compiledHelpers } from './compile';
import type { Snapshot } from './data-folder';
import { StoreError } from './errors';
import { Supervisor } from './supervisor';

/** Each holds a server, and its files twice. */
const MOST_FROZEN = 4;

/** The one that was used longest ago comes first. */
const idle: Supervisor[] = [];
let isSweepDue = false;

function sweepAfterFile(): void {
  const harness = currentHarness();
  if (isSweepDue || !harness || harness.isOver) return;
  isSweepDue = true;
  harness.onFileEnd(() => {
    isSweepDue = false;
    for (const supervisor of idle.splice(0)) supervisor.close();
  });
}

function bestIdle(files: Snapshot, key: string | undefined): Supervisor | undefined {
  const frozen = idle.filter((supervisor) => supervisor.frozen);
  const ready = frozen.find(({ data, frozen }) => data.origin === files && frozen?.key === key);
  // The folder that was most like it needs the least work.
  const distance = ({ data }: Supervisor): number =>
    data.origin === files ? -1 : Math.abs(data.origin.size - files.size);
  const [nearest] = idle.filter((supervisor) => !supervisor.frozen).sort((a, b) => distance(a) - distance(b));
  return ready ?? nearest ?? (frozen.length >= MOST_FROZEN ? frozen[0] : undefined);
}

/** One that nobody else is using, with `files` in its data folder. It is `frozen` if it has the snapshot `key`. */
export function takeSupervisor(files: Snapshot, key?: string): Supervisor {
  sweepAfterFile();
  let supervisor = bestIdle(files, key);
  if (supervisor) idle.splice(idle.indexOf(supervisor), 1);
  if (supervisor?.frozen) {
    if (supervisor.data.origin === files && supervisor.frozen.key === key) return supervisor;
    supervisor.ask('The server', { action: 'discard' });
    supervisor.frozen = undefined;
  }
  return outsideSimulation(() => {
    const helpers = compiledHelpers();
    try {
      supervisor ??= new Supervisor(helpers);
      supervisor.data.restore(files);
      return supervisor;
    } catch (error) {
      supervisor?.close();
      throw new StoreError(
        `A store's files can't be written: ${String(error)}. Set TMPDIR to a folder with room.`,
      );
    }
  });
}

/** Kills its server. */
export function releaseSupervisor(supervisor: Supervisor): void {
  if (!isSweepDue) return supervisor.close();
  try {
    if (supervisor.frozen) supervisor.tell('The server', { action: 'restore' }, supervisor.frozen.time);
    else supervisor.ask('The server', { action: 'kill' });
  } catch {
    // It has closed itself, and the next run takes another.
    return;
  }
  idle.push(supervisor);
}
