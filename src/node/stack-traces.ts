import { outsideSimulation } from '../sim/kernel/scope';
import { deferUntilSimulation, type Patches } from './patches';

/**
 * Jest formats stacks through source maps. Some of its versions sort a file's map with `Math.random`, and only
 * the first time, which would shift a node's random numbers in the first run alone.
 */
export function formatStacksOutside(patches: Patches, { Error }: typeof globalThis): void {
  deferUntilSimulation(() => {
    if (!Reflect.get(Error, 'prepareStackTrace')) return;
    patches.wrap(Error, 'prepareStackTrace', (args, format) => outsideSimulation(() => format(...args)));
  });
}
