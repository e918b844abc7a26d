// What notes the time by itself, from a clock inside Node.

import buffer from 'node:buffer';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { deferUntilSimulation, type Patches } from '../patches';
import { uptime, wallClock } from '../time/clocks';
import { bootState } from '../state';

/** An event that Node makes is stamped when it is dispatched, or else when its stamp is first read. */
function installEventStamps(patches: Patches, global: typeof globalThis): void {
  const stamps = new WeakMap<object, number>();
  const stamp = (scope: Scope | undefined, event: unknown): number | undefined => {
    if (!scope || typeof event !== 'object' || event === null) return undefined;
    if (!stamps.has(event)) stamps.set(event, uptime(scope));
    return stamps.get(event);
  };
  patches.forwardGetter(Event.prototype, 'timeStamp', stamp);
  patches.forward(EventTarget.prototype, 'dispatchEvent', (scope, args, real) => {
    stamp(scope, args[0]);
    return real(...args);
  });
  for (const name of ['Event', 'CustomEvent']) {
    patches.construct([global], name, (args, real) => {
      const event = real(...args);
      stamp(currentScope(), event);
      return event;
    });
  }
}

function installConsoleTimes(patches: Patches, console: Console): void {
  const report = (scope: Scope, [label = 'default', ...data]: unknown[]): void => {
    const start = bootState(scope).consoleTimes?.get(label);
    if (start !== undefined) console.log('%s: %sms', label, scope.kernel.now - start, ...data);
  };
  patches.forward(console, 'time', (scope, [label = 'default']) => {
    const own = (bootState(scope).consoleTimes ??= new Map<unknown, number>());
    if (!own.has(label)) own.set(label, scope.kernel.now);
  });
  patches.forward(console, 'timeLog', report);
  patches.forward(console, 'timeEnd', (scope, [label = 'default']) => {
    report(scope, [label]);
    bootState(scope).consoleTimes?.delete(label);
  });
}

export function installStamps(patches: Patches, global: typeof globalThis): void {
  patches.construct([buffer, global], 'File', (args, real) => {
    const scope = currentScope();
    const [parts, name, options] = args as [unknown, unknown, { lastModified?: number } | undefined];
    if (!scope || args.length < 2 || options?.lastModified !== undefined) return real(...args);
    return real(parts, name, { ...options, lastModified: wallClock(scope) });
  });
  deferUntilSimulation(() => {
    installEventStamps(patches, global);
    installConsoleTimes(patches, global.console);
  });
}
