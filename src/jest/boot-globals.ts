// Jest 30's proxy of the global object sees the new properties that pass a boot's `globalThis` by.

import type * as GlobalsModule from '../node/process/globals';

type Handler = Pick<ProxyHandler<object>, 'defineProperty'>;

export function divertNewGlobals(
  environment: object,
  global: object,
  { divertToBoot }: typeof GlobalsModule,
): void {
  const handler = (environment as { _globalProxy?: Handler })._globalProxy;
  const define = handler?.defineProperty?.bind(handler);
  if (!handler || !define) return;
  handler.defineProperty = (target, key, descriptor) => {
    // A proxy can't pretend to have defined a fixed property.
    const isNew = descriptor.configurable === true && !(key in target) && !(key in global);
    return (isNew && divertToBoot(key, descriptor)) || define(target, key, descriptor);
  };
}
