// Every test file loads this, so the simulated network itself is loaded on its first use.

import dns from 'node:dns';
import net from 'node:net';
import { currentScope, type Scope } from '../../kernel/scope';
import { disguise, type Patches } from '../patches';
import { binding } from './bindings';
import type * as Simulated from './simulated';
import { installErrorClasses } from './realm';
import { refuse } from './refuse';

type Original = (...args: unknown[]) => unknown;
type Method = (scope: Scope | undefined, self: never, args: unknown[], original: Original) => unknown;

let loaded: typeof Simulated | undefined;

function simulated(): typeof Simulated {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- see the top of the file
  return (loaded ??= require('./simulated') as typeof Simulated);
}

/** Like `Patches.forward`, for a method. A simulated socket stays so whoever calls it, so `scope` may be unset. */
function forwardMethod(patches: Patches, prototype: object, key: string, method: Method): void {
  const original = Reflect.get(prototype, key) as Original;
  function forwarder(this: unknown, ...args: unknown[]): unknown {
    const scope = currentScope();
    if (!scope && !loaded) return original.apply(this, args);
    return method(scope, this as never, args, (...given) => original.apply(this, given));
  }
  patches.set(prototype, key, disguise(forwarder, original));
}

function installNet(patches: Patches): void {
  const { Socket, Server } = net;
  forwardMethod(patches, Socket.prototype, 'connect', (scope, socket, args, original) =>
    scope ? simulated().net.connect(scope, socket, args, original) : original(...args),
  );
  forwardMethod(patches, Server.prototype, '_listen2', (scope, server, args, original) =>
    scope ? simulated().net.listen(scope, server, args, original) : original(...args),
  );
  forwardMethod(patches, Socket.prototype, 'setTimeout', (scope, socket, args, original) =>
    simulated().net.setIdleTimeout(scope, socket, args, original),
  );
  forwardMethod(patches, Socket.prototype, 'resetAndDestroy', (_scope, socket, _args, original) =>
    simulated().net.resetAndDestroy(socket, original),
  );
  forwardMethod(patches, Socket.prototype, '_destroy', (_scope, socket, args, original) => {
    loaded?.net.clearIdleTimeout(socket);
    return original(...args);
  });
}

function installDns(patches: Patches): void {
  patches.forward(dns, 'lookup', (scope, args, real) => simulated().dns.lookup(scope, args, real));
  patches.forward(dns, 'lookupService', (scope, args, real) =>
    simulated().dns.lookupService(scope, args, real),
  );
  patches.forward(dns.promises, 'lookup', (scope, args, real) =>
    simulated().dns.lookupPromise(scope, args, real),
  );
  patches.forward(dns.promises, 'lookupService', (scope, args, real) =>
    simulated().dns.lookupServicePromise(scope, args, real),
  );
  const { prototype } = binding('cares_wrap').ChannelWrap;
  for (const method of Object.getOwnPropertyNames(prototype)) {
    if (!method.startsWith('query') && method !== 'getHostByAddr') continue;
    patches.forward(prototype, method, (scope, args, real) =>
      simulated().dns.query(scope, method, args, real),
    );
  }
}

/** The last line of defence: whatever gets past the forwarders still opens no real socket. */
function installGuards(patches: Patches): void {
  const guarded = [
    ['TCP socket', binding('tcp_wrap').TCP, ['bind', 'bind6', 'listen', 'connect', 'connect6']],
    ['Unix socket', binding('pipe_wrap').Pipe, ['bind', 'listen', 'connect']],
  ] as const;
  for (const [kind, { prototype }, methods] of guarded) {
    for (const method of methods) {
      patches.forward(prototype, method, (scope) =>
        refuse(
          scope,
          `Opening a real ${kind}`,
          'Use net.connect() or server.listen(), with no handle of your own.',
        ),
      );
    }
  }
}

export function installNetwork(patches: Patches, global: typeof globalThis): void {
  installErrorClasses(patches, global);
  installNet(patches);
  installDns(patches);
  installGuards(patches);
}
