import { outsideSimulation } from '../sim/kernel/scope';
import { deferUntilSimulation, disguise, type Forwarded, type Patches } from './patches';

/**
 * Jest formats stacks through source maps. Some of its versions sort a file's map with `Math.random`, and only
 * the first time, which would shift a node's random numbers in the first run alone.
 */
export function formatStacksOutside(patches: Patches, { Error }: typeof globalThis): void {
  deferUntilSimulation(() => {
    const format = Reflect.get(Error, 'prepareStackTrace') as Forwarded | undefined;
    if (!format) return;
    const outside: Forwarded = (...args) => outsideSimulation(() => format.apply(Error, args));
    patches.set(Error, 'prepareStackTrace', disguise(outside, format));
  });
}
