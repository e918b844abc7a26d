import type { Scope } from '../../sim/kernel/scope';
import { Endpoint } from './endpoint';
import { END, MessageQueue } from './message-queue';
import { endpoints, messageEvent, messageOf } from './ports';

/** A `BroadcastChannel`, of the class `kind`, that reaches the others of its name in one boot. */
export function broadcastChannel(scope: Scope, name: string, kind: new () => object): object {
  const channel = Reflect.construct<[], EventTarget>(EventTarget, [], kind);
  const queue = MessageQueue.of(scope);
  const members = queue.listeners.get(name) ?? new Set();
  const endpoint = new Endpoint((message) => message !== END && channel.dispatchEvent(messageEvent(message)));
  endpoint.isStarted = true;
  endpoint.setReferenced(true);
  queue.listeners.set(name, members.add(endpoint));
  endpoints.set(channel, endpoint);
  const methods = {
    postMessage(value: unknown): void {
      if (endpoint.isClosed) throw new DOMException('BroadcastChannel is closed.', 'InvalidStateError');
      const { data } = messageOf(value);
      for (const member of members) if (member !== endpoint) queue.post(member, messageOf(data));
    },
    close(): void {
      members.delete(endpoint);
      endpoint.close();
    },
    ref: () => (endpoint.setReferenced(true), channel),
    unref: () => (endpoint.setReferenced(false), channel),
  };
  for (const [key, value] of Object.entries({ name, ...methods }))
    Object.defineProperty(channel, key, { value, writable: true, configurable: true });
  return channel;
}
