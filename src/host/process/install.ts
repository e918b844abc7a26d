// The test's `process`, which Jest also gives for `node:process`, becomes a proxy. Inside a run it shows
// layers: the boot's own over the run's, and that over Jest's. So whatever a run changes goes with it.

import { launchOf } from '../../cluster/launch';
import { currentScope, type Scope } from '../../kernel/scope';
import type { Patches } from '../patches';
import { environmentFor } from './environment';
import { isOrdinaryTestCode } from './test-code';
import { viewed } from './view';

export function installProcess(patches: Patches, global: typeof globalThis): void {
  const shared = global.process;
  const layers = new WeakMap<Scope, object>();
  const layerOf = (scope: Scope | undefined): object => {
    if (!scope || isOrdinaryTestCode(scope)) return shared;
    let layer = layers.get(scope);
    if (!layer) {
      layer = Object.create(scope.node === undefined ? shared : layerOf(scope.kernel.root)) as object;
      layers.set(scope, layer);
    }
    return layer;
  };
  const read = (): object => layerOf(currentScope());
  const get = (_: object, key: string | symbol): unknown => {
    const scope = currentScope();
    const layer = layerOf(scope);
    const value: unknown = Reflect.get(layer, key);
    const main = key === 'argv' && scope && launchOf(scope)?.main;
    if (main) return [shared.execPath, main.file, ...main.argv];
    // A test may have put another object in its place.
    const isInherited = layer === shared || !Object.hasOwn(layer, key) || scope?.node === undefined;
    return key === 'env' && scope && isInherited ? environmentFor(value as object) : value;
  };
  patches.set(shared, 'env', environmentFor(shared.env));
  patches.set(global, 'process', viewed(shared, { read, written: () => [read()] }, { get }));
}
