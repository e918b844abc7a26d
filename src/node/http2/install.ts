// Node's own HTTP/2, nghttp2 included, runs on the simulated sockets. Every test file loads this
// file, so the patches are loaded and made when a simulation first uses HTTP/2.

import http2 from 'node:http2';
import { outsideSimulation } from '../../sim/kernel/scope';
import { beforeFirstHttp2, prepareHttp2 } from '../network/http2-use';
import type { Patches } from '../patches';
import type * as Prototypes from './prototypes';

const ENTRIES = ['connect', 'createServer', 'createSecureServer', 'performServerHandshake'];

export function installHttp2(patches: Patches): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- see the top of the file
  const patch = (): void => (require('./prototypes') as typeof Prototypes).patchPrototypes(patches);
  beforeFirstHttp2(() => outsideSimulation(patch));
  for (const name of ENTRIES) {
    patches.forwardIfPresent(http2, name, (_scope, args, real) => {
      prepareHttp2();
      return real(...args);
    });
  }
}
