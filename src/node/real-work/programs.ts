// A store's setup may start programs, such as one that migrates. The clock stands still while one runs.

import { ChildProcess } from 'node:child_process';
import type { Kernel } from '../../sim/kernel/kernel';
import { outsideSimulation } from '../../sim/kernel/scope';
import { Attachment } from '../../support/attachment';
import { binding } from '../network/handles/bindings';
import type { Patches } from '../patches';

/** What every function of `child_process` comes down to. */
export interface Launch {
  readonly args: readonly string[];
  /** Each is `NAME=value`. */
  readonly envPairs: readonly string[];
  readonly cwd?: string;
}

/** Only the runs that have one may start programs. It gives the launch to make in place of the one that was asked for. */
export const launchers = new Attachment<Kernel, (launch: Launch) => Launch>();

export function installPrograms(patches: Patches): void {
  const adapted = (kernel: Kernel, launch: unknown): unknown =>
    outsideSimulation(() => launchers.get(kernel)?.(launch as Launch)) ?? launch;

  patches.forward(binding('spawn_sync'), 'spawn', ({ kernel }, [launch], spawn) =>
    spawn(adapted(kernel, launch)),
  );
  patches.forwardIfPresent(ChildProcess.prototype, 'spawn', ({ kernel }, [launch], spawn, self) => {
    const result = spawn(adapted(kernel, launch));
    if (!launchers.get(kernel)) return result;
    const child = self as ChildProcess;
    child.once('close', kernel.hold());
    kernel.onClose(() => child.kill());
    return result;
  });
}
