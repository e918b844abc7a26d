import type { Patches } from '../patches';
import { installAddOns } from '../add-ons/install';
import { installBlobs } from './blobs';
import { installComputations } from './computations';
import { installFiles } from './files';
import { installImports } from './imports';
import { installMachineProbes } from './machine-probes';
import { installRefusals } from './refusals';
import { installSharedDescriptors } from './shared-descriptors';
import { installZlib } from './zlib';

/** Makes work that Node does off the main thread part of a run, and refuses what can't be. */
export function installRealWork(patches: Patches, global: typeof globalThis): void {
  installFiles(patches);
  installSharedDescriptors(patches);
  installBlobs(patches);
  installZlib(patches);
  installComputations(patches, global);
  installAddOns(patches, global);
  installImports(patches);
  installRefusals(patches, global);
  installMachineProbes(patches);
}
