import { UsageError } from '../support/errors';
import { NO_ENVIRONMENT } from './advice';
import { endHooksWithBoots, endStoragesWithRuns } from './async-hooks';
import { installBoundContexts } from './bound-contexts';
import { installVolumes } from './files/install';
import { installChannels } from './channels/install';
import { installHttp2 } from './http2/install';
import { installModuleLoads } from './modules/loads';
import { installNetwork } from './network/install';
import { acting, guardIfClient } from './network/outside/clients';
import { explainOutsideServers } from './network/outside-servers';
import { watchOutsideEmitters } from './outside-emitters';
import { Patches } from './patches';
import { installProcess } from './process/install';
import { installRandomness } from './randomness';
import { installReadings } from './readings/install';
import { installRealWork } from './real-work';
import { adoptIfStream } from './real-work/shared-streams';
import { installTime } from './time/clocks';
import { installTimerPromises } from './time/timer-promises';
import { installTimers } from './time/timers';
import { installWeb } from './web';

let isInstalled = false;

/**
 * Puts the forwarding functions in place, before any of the user's modules can capture the originals.
 * Outside a simulation they behave as Node's own. Returns the way to take them out.
 */
export function installHost(global: typeof globalThis): () => void {
  const patches = new Patches();
  installBoundContexts(patches);
  endHooksWithBoots(patches);
  endStoragesWithRuns(patches);
  installTimers(patches, global);
  installTimerPromises(patches);
  installTime(patches, global);
  installRandomness(patches, global);
  installModuleLoads(patches);
  installNetwork(patches, global);
  explainOutsideServers(patches);
  installRealWork(patches, global);
  watchOutsideEmitters(patches, [adoptIfStream, guardIfClient]);
  patches.onUndo(() => acting.disable());
  installVolumes(patches);
  installReadings(patches, global);
  installChannels(patches, global);
  installWeb(patches, global);
  installHttp2(patches);
  installProcess(patches, global);
  isInstalled = true;
  return () => {
    patches.undo();
  };
}

export function checkHostInstalled(): void {
  if (!isInstalled) throw new UsageError(NO_ENVIRONMENT);
}
