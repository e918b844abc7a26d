// Node's own `http` and `fetch` run on the simulated sockets. These patches cover what they keep
// above the sockets: real timers, the real clock, and state that is shared by the whole process.

import type { Patches } from '../patches';
import { installAgents } from './agents';
import { installDateHeader } from './date-header';
import { installFetch } from './fetch';
import { steadyMaskStores } from './mask-stores';
import { releaseAbandonedParsers } from './parsers';
import { installServers } from './servers';
import { confineUndiciPackage } from './undici-package';

export function installWeb(patches: Patches, global: typeof globalThis): void {
  installAgents(patches);
  installDateHeader(patches);
  installServers(patches);
  releaseAbandonedParsers(patches);
  installFetch(patches, global);
  steadyMaskStores(patches);
  confineUndiciPackage(patches, global);
}
