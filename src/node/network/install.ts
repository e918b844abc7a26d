// Every test file loads this, so the simulated network itself is loaded on its first use.

import dgram from 'node:dgram';
import dns from 'node:dns';
import net from 'node:net';
import os from 'node:os';
import tls from 'node:tls';
import { currentScope, outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { disguise, type Patches } from '../patches';
import { binding } from './handles/bindings';
import { installGuards } from './guards';
import { installErrorClasses } from './handles/realm';
import { installOutsideGuards } from './outside/install';
import type * as Simulated from './simulated';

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
    forwardMethod(patches, prototype, method, (scope, channel, args, original) =>
      scope ? simulated().dns.query(scope, channel, method, args, original) : original(...args),
    );
  }
  forwardMethod(patches, prototype, 'setServers', (scope, channel, args, original) => {
    if (scope) simulated().dns.noteServers(scope, channel, args[0]);
    return original(...args);
  });
  forwardMethod(patches, prototype, 'cancel', (scope, channel, _args, original) =>
    scope ? simulated().dns.cancel(scope, channel) : original(),
  );
  for (const holder of [dns, dns.promises]) {
    const construct = (
      original: typeof dns.Resolver,
      args: [dns.ResolverOptions?],
      target: never,
    ): object => {
      const [resolver, scope] = [Reflect.construct(original, args, target) as object, currentScope()];
      if (scope) simulated().dns.noteOptions(scope, resolver, args[0]);
      return resolver;
    };
    patches.set(holder, 'Resolver', new Proxy(holder.Resolver as typeof dns.Resolver, { construct }));
  }
}

function installTls(patches: Patches): void {
  patches.forward(tls, 'connect', (scope, args) => simulated().tls.connect(scope, args));
  const TLSSocket: typeof tls.TLSSocket = new Proxy(tls.TLSSocket, {
    construct(original, args: [unknown, object?], target): object {
      const scope = currentScope();
      if (target !== TLSSocket) return Reflect.construct(original, args, target) as object;
      // got's HTTP/2 package makes an idle one as it loads, only to reach a class of Node's.
      const isIdle = args[0] && !(args[0] instanceof net.Socket) && !args[1];
      if (scope && !isIdle) return simulated().tls.wrap(scope, ...args);
      return outsideSimulation(() => Reflect.construct(original, args) as object);
    },
  });
  patches.set(tls, 'TLSSocket', TLSSocket);
  patches.set(tls.Server.prototype, 'emit', function (this: tls.Server, event: string, ...args: unknown[]) {
    const isSimulated = event === 'connection' && loaded?.net.handleOf(args[0]) !== undefined;
    if (isSimulated) return simulated().tls.accept(this, args[0] as net.Socket);
    return (net.Server.prototype as NodeJS.EventEmitter).emit.call(this, event, ...args);
  });
}

function installDgram(patches: Patches): void {
  patches.forward(dgram, 'createSocket', (scope, args, real) =>
    simulated().dgram.simulate(scope, real(...args) as dgram.Socket),
  );
  // For a socket that was made elsewhere. `send` and `connect` begin with this too.
  forwardMethod(patches, dgram.Socket.prototype, 'bind', (scope, socket, args, original) => {
    if (scope) {
      simulated().dgram.checkBindTarget(scope, args[0]);
      simulated().dgram.simulate(scope, socket);
    }
    return original(...args);
  });
}

export function installNetwork(patches: Patches, global: typeof globalThis): void {
  installErrorClasses(patches, global);
  installNet(patches);
  installDns(patches);
  installTls(patches);
  installDgram(patches);
  patches.forward(os, 'hostname', (scope) => simulated().os.hostname(scope));
  patches.forward(os, 'networkInterfaces', (scope) => simulated().os.networkInterfaces(scope));
  installGuards(patches);
  installOutsideGuards(patches);
}
