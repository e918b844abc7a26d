// Node's HTTP/2 puts work off to real immediates, native ones among them: it writes its frames in one.
// They can't be made virtual, so the run stands still until they are over. To the run, they are a
// part of the event that set them off, and their order doesn't depend on the kernel's batches.

import type { Kernel } from '../../sim/kernel/kernel';
import { timeoutFailure } from '../../sim/kernel/limits';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { Attachment } from '../../support/attachment';
import { real } from '../../support/real';

/** The runs that stand still, and whether HTTP/2 was used in this turn of the real event loop. */
const wasUsed = new Attachment<Kernel, boolean>();

/** Holds the run until a whole turn of the real event loop has passed without another such call. */
export function settle({ kernel, isActive }: Scope): void {
  if (!isActive) return;
  const isHeld = wasUsed.has(kernel);
  wasUsed.set(kernel, true);
  if (isHeld) return;
  const release = kernel.hold();
  const check = (): void => {
    if (real.now() > kernel.realDeadline) kernel.fail(timeoutFailure(kernel.now, kernel.steps));
    if (wasUsed.get(kernel)) {
      wasUsed.set(kernel, false);
      real.setImmediate(check);
    } else {
      wasUsed.delete(kernel);
      release();
    }
  };
  outsideSimulation(() => real.setImmediate(check));
}
