// A store's setup may start programs, such as one that migrates. The clock stands still while one runs.

import { ChildProcess } from 'node:child_process';
import type { Kernel } from '../../sim/kernel/kernel';
import { outsideSimulation } from '../../sim/kernel/scope';
import { binding } from '../network/handles/bindings';
import type { Patches } from '../patches';
import { type Program, runState } from '../state';

export function installPrograms(patches: Patches): void {
  const adapted = (kernel: Kernel, launch: unknown): unknown =>
    outsideSimulation(() => runState(kernel).adaptProgram?.(launch as Program)) ?? launch;

  patches.forward(binding('spawn_sync'), 'spawn', ({ kernel }, [launch], spawn) =>
    spawn(adapted(kernel, launch)),
  );
  patches.forwardIfPresent(ChildProcess.prototype, 'spawn', ({ kernel }, [launch], spawn, self) => {
    const result = spawn(adapted(kernel, launch));
    if (!runState(kernel).adaptProgram) return result;
    const child = self as ChildProcess;
    child.once('close', kernel.hold());
    kernel.onClose(() => child.kill());
    return result;
  });
}
