import { installCrypto } from '../crypto/install';
import type { Patches } from '../patches';
import { noteEnvFiles } from './env-files';
import { installLoopHealth } from './loop-health';
import { installMachine } from './machine';
import { installObjectUrls } from './object-urls';
import { installStamps } from './stamps';
import { installTimeline } from './timeline';
import { installVmContexts } from './vm-contexts';

/** Makes virtual the less obvious ways to read a clock, a random source or the machine. */
export function installReadings(patches: Patches, global: typeof globalThis): void {
  installMachine(patches, global);
  installLoopHealth(patches);
  installTimeline(patches, global);
  installStamps(patches, global);
  installCrypto(patches);
  installVmContexts(patches);
  installObjectUrls(patches, global);
  noteEnvFiles(patches);
}
