import workerThreads, { type MessageChannel, type MessagePort } from 'node:worker_threads';
import { currentScope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { broadcastChannel } from './broadcast';
import { Endpoint } from './endpoint';
import { END } from './message-queue';
import { endpoints, messageOf, Port } from './ports';

export function installChannels(patches: Patches, global: typeof globalThis): void {
  /** For a real port, made when a module loaded: the way to its peer from inside a simulation. */
  const peers = new WeakMap<object, MessagePort | Endpoint>();
  patches.construct([workerThreads, global], 'MessageChannel', (args, real, kind) => {
    if (currentScope()) return Object.assign(Object.create(kind.prototype as object) as object, Port.pair());
    const channel = real(...args) as MessageChannel;
    peers.set(channel.port1, channel.port2).set(channel.port2, channel.port1);
    return channel;
  });
  patches.construct([workerThreads, global], 'BroadcastChannel', (args, real, kind) => {
    const scope = currentScope();
    return scope && args.length > 0 ? broadcastChannel(scope, String(args[0]), kind) : real(...args);
  });
  patches.forward(workerThreads.MessagePort.prototype, 'postMessage', (_, [value, transfer], real, self) => {
    const peer = peers.get(self as object);
    // A port that leads to another thread, such as that of a logger's transport, has no listener in this one.
    if (!peer || (!(peer instanceof Endpoint) && peer.listenerCount('message') === 0))
      return real(value, transfer);
    const endpoint =
      peer instanceof Endpoint
        ? peer
        : new Endpoint((sent) => sent !== END && peer.emit('message', sent.data));
    peers.set(self as object, endpoint);
    endpoint.isStarted = true;
    return endpoint.post(messageOf(value, transfer));
  });
  patches.forward(workerThreads, 'receiveMessageOnPort', (_, [port], real) => {
    const endpoint = endpoints.get(port as object);
    if (!endpoint) return real(port);
    const taken = endpoint.take();
    return taken && { message: taken.data };
  });
}
