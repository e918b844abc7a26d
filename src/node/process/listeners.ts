// A node sees only its own listeners on `process`. The test stands outside, and sees those of all live boots.

import EventEmitter from 'node:events';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import type { BootProcess } from './boot-process';
import { bootProcessesOf, bootProcessOf, jestsProcess } from './processes';

/** An emitter emits these by itself, about its own listeners. */
const BOOKKEEPING: unknown[] = ['newListener', 'removeListener'];

function bootsSeenFrom({ node, kernel }: Scope, event: unknown): BootProcess[] {
  return node === undefined && !BOOKKEEPING.includes(event) ? bootProcessesOf(kernel) : [];
}

function methodOf(name: string): (...args: unknown[]) => unknown {
  return Reflect.get(EventEmitter.prototype, name) as () => unknown;
}

export function installListeners(patches: Patches): void {
  const acrossBoots = (name: keyof EventEmitter & string, join: (results: unknown[]) => unknown): void => {
    patches.forward(jestsProcess, name, (scope, args, real) => {
      const askBoot = (boot: BootProcess): unknown =>
        name === 'emit'
          ? boot.announce(args[0] as string, ...args.slice(1))
          : boot.scope.enter((): unknown => methodOf(name).apply(boot.layer, args));
      return join([real(...args), ...bootsSeenFrom(scope, args[0]).map(askBoot)]);
    });
  };
  acrossBoots('emit', (results) => results.includes(true));
  acrossBoots('listenerCount', (counts) => counts.reduce((sum: number, count) => sum + Number(count), 0));
  acrossBoots('listeners', (lists) => lists.flat());
  for (const name of ['off', 'removeListener', 'removeAllListeners'] as const)
    acrossBoots(name, ([self]) => self);

  patches.forward(jestsProcess, 'hasUncaughtExceptionCaptureCallback', (scope, _, real) =>
    scope.node === undefined ? real() : bootProcessOf(scope)?.captureCallback !== undefined,
  );
  patches.forward(jestsProcess, 'setUncaughtExceptionCaptureCallback', (scope, [callback], real) => {
    const boot = bootProcessOf(scope);
    // Node's own function refuses a bad callback, in its own words.
    if (!boot || (callback !== null && typeof callback !== 'function')) return real(callback);
    boot.captureCallback = (callback ?? undefined) as BootProcess['captureCallback'];
    return undefined;
  });
}
