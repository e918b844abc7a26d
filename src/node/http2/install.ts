// Node's own HTTP/2, nghttp2 included, runs on the simulated sockets. Every test file loads this
// file, so the patches are loaded and made when a simulation first uses HTTP/2.

import http2 from 'node:http2';
import { outsideSimulation } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import type * as Prototypes from './prototypes';

const ENTRIES = ['connect', 'createServer', 'createSecureServer', 'performServerHandshake'];

let unprepared: Patches | undefined;

export function installHttp2(patches: Patches): void {
  unprepared = patches;
  for (const name of ENTRIES) {
    patches.forwardIfPresent(http2, name, (_scope, args, real) => {
      prepareHttp2();
      return real(...args);
    });
  }
}

/** Must come before a simulation's first session. Its server may have been made outside. */
export function prepareHttp2(): void {
  const patches = unprepared;
  if (!patches) return;
  unprepared = undefined;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- see the top of the file
  outsideSimulation(() => (require('./prototypes') as typeof Prototypes).patchPrototypes(patches));
}

/** Whether a session is being put on this socket, which then needs the patches. */
export function claimsForHttp2(socket: object): boolean {
  // The key differs between releases. Node 20's last ones lost theirs, and so use "undefined".
  const isClaimed = [...Object.getOwnPropertySymbols(socket), 'undefined'].some((key) =>
    /^(Client|Server)Http2Session$/.test(
      (Reflect.get(socket, key) as object | null)?.constructor?.name ?? '',
    ),
  );
  if (isClaimed) prepareHttp2();
  return isClaimed;
}
