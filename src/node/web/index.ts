// Node's own `http` and `fetch` run on the simulated sockets. These patches cover what they keep
// above the sockets: real timers, the real clock, and state that is shared by the whole process.

import type { Patches } from '../patches';
import { installAgents } from './http/agents';
import { installDateHeader } from './http/date-header';
import { installFetch } from './fetch/install';
import { steadyMaskStores } from './mask-stores';
import { releaseAbandonedParsers } from './http/parsers';
import { installServers } from './http/servers';
import { confineUndiciPackage } from './fetch/undici-package';

export function installWeb(patches: Patches, global: typeof globalThis): void {
  installAgents(patches);
  installDateHeader(patches);
  installServers(patches);
  releaseAbandonedParsers(patches);
  installFetch(patches, global);
  steadyMaskStores(patches);
  confineUndiciPackage(patches, global);
}
