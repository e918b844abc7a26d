// A WebSocket client masks each frame with four random bytes. Those of ws and undici come from a store
// in the module, which is refilled once in many runs and is read from wherever the last run stopped.
// If every mask in the store is the same, neither can change a run.
//
// The stores are private, and are in Node itself and in bundles too, where no module loader sees them.
// So a refill is known by its arguments and by the function that makes the call.
//
// Its arguments alone won't do. A user's own fill of that shape must be random, and must differ from the one
// before, so each would advance some stream; and a refill, which only some runs have, would advance it too.
// Setting the masks on the wire mends the frames, but not that.

import crypto from 'node:crypto';
import { callSites } from '../../support/call-sites';
import type { Patches } from '../patches';

const SMALLEST_STORE = 8 * 1024;
/** The functions that refill a store: ws's `Sender.frame`, and undici's. */
const FILLERS: readonly unknown[] = ['frame', 'generateMask'];
/** Any will do but zero, which would hide a server that forgets to unmask. */
const MASK = [0x37, 0xfa, 0x21, 0x3d];

export function steadyMaskStores(patches: Patches): void {
  patches.forward(crypto, 'randomFillSync', (_, args, fillRandomly) => {
    const [store, offset, size] = args;
    const isWhole = Buffer.isBuffer(store) && offset === 0 && size === store.length;
    const isMaskStore =
      isWhole &&
      store.length >= SMALLEST_STORE &&
      FILLERS.includes(callSites(forwarder, 1)[0]?.getFunctionName());
    return isMaskStore ? store.fill(Buffer.from(MASK)) : fillRandomly(...args);
  });
  const forwarder = crypto.randomFillSync;
}
