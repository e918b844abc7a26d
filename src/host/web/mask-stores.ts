// A WebSocket client masks each frame with four random bytes. Those of ws and undici come from a store
// in the module, which is refilled once in many runs and is read from wherever the last run stopped.
// If every mask in the store is the same, neither can change a run.

import crypto from 'node:crypto';
import type { Patches } from '../patches';

const SMALLEST_STORE = 8 * 1024;
const FILLER = /at (\S+\.frame|generateMask) /;
/** Any will do but zero, which would hide a server that forgets to unmask. */
const MASK = [0x37, 0xfa, 0x21, 0x3d];

export function steadyMaskStores(patches: Patches): void {
  patches.forward(crypto, 'randomFillSync', (_, args, fillRandomly) => {
    const [store, offset, size] = args;
    const isWhole = Buffer.isBuffer(store) && offset === 0 && size === store.length;
    const isMaskStore = isWhole && store.length >= SMALLEST_STORE && FILLER.test(String(new Error().stack));
    return isMaskStore ? store.fill(Buffer.from(MASK)) : fillRandomly(...args);
  });
}
