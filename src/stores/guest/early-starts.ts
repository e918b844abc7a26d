// A search starts the same server in run after run, and the start is the dearest part of a short one. So while one
// run goes on, the next one's server starts on another core. It gets the very request that the run would send.

import { currentHarness } from '../../sim/run/harness';
import type { Snapshot } from './data-folder';
import { takeSupervisor } from './pool';
import type { Request, Supervisor, Time } from './supervisor';

export interface Start {
  readonly files: Snapshot;
  readonly request: Request;
  readonly time: Time;
}

/** Each may hold a server and a copy of its files. */
const MOST_KEPT = 4;

/** The test's latest starts, each with the server that waits for it to be asked for again. */
const latest: { readonly key: string; readonly files: Snapshot; waiting?: Supervisor }[] = [];

function forgetAllBut(count: number): void {
  for (const { waiting } of latest.splice(count)) waiting?.close();
}

function startEarly({ files, request, time }: Start): Supervisor | undefined {
  let supervisor: Supervisor | undefined;
  try {
    supervisor = takeSupervisor(files);
    supervisor.askAhead(request, time);
    return supervisor;
  } catch {
    // There may be no room for a second copy. The next run starts its own server, and reports any real trouble.
    supervisor?.close();
    return undefined;
  }
}

/** A supervisor whose first request must be `start`. It may have begun on it already. */
export function supervisorFor(start: Start): Supervisor {
  const { files, request, time } = start;
  const harness = currentHarness();
  if (!harness || harness.isOver) return takeSupervisor(files);
  if (latest.length === 0) harness.onEnd(() => forgetAllBut(0));
  const key = JSON.stringify([request, time]);
  const index = latest.findIndex((entry) => entry.key === key && entry.files === files);
  const [known] = index < 0 ? [] : latest.splice(index, 1);
  const supervisor = known?.waiting ?? takeSupervisor(files);
  // Only a start that has come twice is likely to come again.
  latest.unshift({ key, files, waiting: known && startEarly(start) });
  forgetAllBut(MOST_KEPT);
  return supervisor;
}
