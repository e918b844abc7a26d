// The test's `process`, which Jest also gives for `node:process`, becomes a proxy. Inside a run it shows
// layers: the boot's own over the run's, and that over Jest's. So whatever a run changes goes with it.

import { currentScope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { installDirectory } from './directory';
import { environmentFor, loadEnvFile } from './environment';
import { installJobs } from './halt';
import { installListeners } from './listeners';
import { installOutput } from './output';
import { jestsProcess, layerOf } from './processes';
import { viewed } from './view';

function get(_: object, key: string | symbol): unknown {
  const scope = currentScope();
  const layer = layerOf(scope);
  const value: unknown = Reflect.get(layer, key);
  if (key !== 'env' || !scope) return value;
  // A test may have put another object in its place. One that a boot put there is its own already.
  return scope.node !== undefined && Object.hasOwn(layer, key) ? value : environmentFor(value as object);
}

export function installProcess(patches: Patches, global: typeof globalThis): void {
  const read = (): object => layerOf(currentScope());
  patches.set(jestsProcess, 'env', environmentFor(jestsProcess.env));
  patches.set(global, 'process', viewed(jestsProcess, { read, written: () => [read()] }, { get }));
  patches.forwardIfPresent(jestsProcess, 'loadEnvFile', (_, [file]) => loadEnvFile(file));
  installJobs(patches, global);
  installListeners(patches);
  installDirectory(patches);
  installOutput(patches);
}
