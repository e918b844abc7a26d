import type { Patches } from '../patches';
import { noteEnvFiles } from './env-files';
import { installKeys } from './keys';
import { installLoopHealth } from './loop-health';
import { installMachine } from './machine';
import { installStamps } from './stamps';
import { installTimeline } from './timeline';

/** Makes virtual the less obvious ways to read a clock, a random source or the machine. */
export function installReadings(patches: Patches, global: typeof globalThis): void {
  installMachine(patches, global);
  installLoopHealth(patches);
  installTimeline(patches, global);
  installStamps(patches, global);
  installKeys(patches);
  noteEnvFiles(patches);
}
