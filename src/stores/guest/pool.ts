// Supervisors and their folders are kept from one run to the next, until the test ends. Servers never are.

import { outsideSimulation } from '../../sim/kernel/scope';
import { currentHarness } from '../../sim/run/harness';
import { compiledHelpers } from './compile';
import type { Snapshot } from './data-folder';
import { StoreError } from './errors';
import { Supervisor } from './supervisor';

const idle: Supervisor[] = [];
let isSweepDue = false;

function sweep(): void {
  isSweepDue = false;
  for (const supervisor of idle.splice(0)) supervisor.close();
}

/** One that nobody else is using, with `files` in its data folder. */
export function takeSupervisor(files: Snapshot): Supervisor {
  // The folder that was most like it needs the least work.
  const distance = ({ data }: Supervisor): number =>
    data.origin === files ? -1 : Math.abs(data.origin.size - files.size);
  idle.sort((a, b) => distance(b) - distance(a));
  return outsideSimulation(() => {
    const helpers = compiledHelpers();
    let supervisor = idle.pop();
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
  const harness = currentHarness();
  if (!harness || harness.isOver) return supervisor.close();
  try {
    supervisor.ask('The server', { action: 'kill' });
  } catch {
    // It has closed itself, and the next run takes another.
    return;
  }
  idle.push(supervisor);
  if (!isSweepDue) harness.onEnd(sweep);
  isSweepDue = true;
}
