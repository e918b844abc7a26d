// Node's HTTP/2 puts work off to real immediates, native ones among them: it writes its frames in one.
// They can't be made virtual, so the run stands still until they are over. To the run, they are a
// part of the event that set them off, and their order doesn't depend on the kernel's batches.

import { timeoutFailure } from '../../sim/kernel/limits';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { real } from '../../support/real';
import { runState } from '../state';

/** Holds the run until a whole turn of the real event loop has passed without another such call. */
export function settle({ kernel, isActive }: Scope): void {
  if (!isActive) return;
  const run = runState(kernel);
  const isHeld = run.wasHttp2Used !== undefined;
  run.wasHttp2Used = true;
  if (isHeld) return;
  const release = kernel.hold();
  const check = (): void => {
    if (real.now() > kernel.realDeadline) kernel.fail(timeoutFailure(kernel.now, kernel.steps));
    if (run.wasHttp2Used) {
      run.wasHttp2Used = false;
      real.setImmediate(check);
    } else {
      run.wasHttp2Used = undefined;
      release();
    }
  };
  outsideSimulation(() => real.setImmediate(check));
}
