// Every test file loads this, so the simulated network itself is loaded on its first use.

import dgram from 'node:dgram';
import dns from 'node:dns';
import net from 'node:net';
import os from 'node:os';
import tls from 'node:tls';
import { currentScope, outsideSimulation } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { binding } from './handles/bindings';
import { installGuards } from './guards';
import { installErrorClasses } from './handles/realm';
import { installOutsideGuards } from './outside/install';
import type * as Simulated from './simulated';

let loaded: typeof Simulated | undefined;

function simulated(): typeof Simulated {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- see the top of the file
  return (loaded ??= require('./simulated') as typeof Simulated);
}

function installNet(patches: Patches): void {
  const sockets = net.Socket.prototype;
  patches.forward(sockets, 'connect', (scope, args, real, socket) =>
    simulated().net.connect(scope, socket as never, args, real),
  );
  patches.forward(net.Server.prototype, '_listen2' as never, (scope, args, real, server) =>
    simulated().net.listen(scope, server as never, args, real),
  );
  // A simulated socket stays so whoever calls it.
  patches.wrap(sockets, 'setTimeout', (args, real, socket) =>
    currentScope() || loaded
      ? simulated().net.setIdleTimeout(currentScope(), socket as never, args, real)
      : real(...args),
  );
  patches.wrap(sockets, 'resetAndDestroy', (_args, real, socket) =>
    loaded ? loaded.net.resetAndDestroy(socket as never, real) : real(),
  );
  patches.wrap(sockets, '_destroy', (args, real, socket) => {
    loaded?.net.clearIdleTimeout(socket as never);
    return real(...args);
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
    patches.forward(prototype, method, (scope, args, real, channel) =>
      simulated().dns.query(scope, channel as object, method, args, real),
    );
  }
  patches.forward(prototype, 'setServers', (scope, args, real, channel) => {
    simulated().dns.noteServers(scope, channel as object, args[0]);
    return real(...args);
  });
  patches.forward(prototype, 'cancel', (scope, _args, _real, channel) =>
    simulated().dns.cancel(scope, channel as object),
  );
  for (const holder of [dns, dns.promises]) {
    patches.construct([holder], 'Resolver', (args, real) => {
      const [resolver, scope] = [real(...args), currentScope()];
      if (scope) simulated().dns.noteOptions(scope, resolver, args[0] as dns.ResolverOptions | undefined);
      return resolver;
    });
  }
}

function installTls(patches: Patches): void {
  patches.forward(tls, 'connect', (scope, args) => simulated().tls.connect(scope, args));
  // Some clients check for themselves, and a simulated peer has no certificate.
  patches.forward(tls, 'checkServerIdentity', (_, args, check) =>
    Object.keys(args[1] ?? {}).length > 0 ? check(...args) : undefined,
  );
  const TLSSocket: typeof tls.TLSSocket = new Proxy(tls.TLSSocket, {
    construct(original, args: [unknown, object?], target): object {
      const scope = currentScope();
      if (target !== TLSSocket) return Reflect.construct(original, args, target) as object;
      // got's HTTP/2 package makes an idle one as it loads, only to reach a class of Node's.
      const isIdle = args[0] && !(args[0] instanceof net.Socket) && !args[1];
      if (scope && !isIdle) return simulated().tls.construct(scope, ...args);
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
  patches.forward(dgram.Socket.prototype, 'bind', (scope, args, real, socket) => {
    simulated().dgram.checkBindTarget(scope, args[0]);
    simulated().dgram.simulate(scope, socket as dgram.Socket);
    return real(...args);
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
