// A client that was made outside a simulation has a queue, which it sends on real time: when it has connected, or
// connected again. By then nothing tells whose the commands were, so a run is stopped before it adds to the queue.

import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { type Context, contexts, currentScope, type Scope } from '../../../sim/kernel/scope';
import { type Forwarded, Patches } from '../../patches';
import { CURES, refuse } from '../refuse';
import type { Origin } from './origin';

/** Node's own classes that have a queue, and are real from the start. */
const NODES_OWN = new Map([
  ['ClientRequest', 'a real HTTP request'],
  ['ClientHttp2Session', 'a real HTTP/2 session'],
  ['ClientHttp2Stream', 'a real HTTP/2 session'],
  ['ServerHttp2Stream', 'a real HTTP/2 session'],
  ['ChildProcess', 'a real child process'],
]);
const SENDING = ['end', 'flushHeaders', 'ping', 'request', 'respond', 'send', 'write'];
/** The test may put its own client away. */
const TIDYING = new Set<PropertyKey>(['close', 'destroy', 'disconnect', 'end', 'ref', 'unref']);

/** A run has used a client, whose queue may hold what it asked. */
export interface Use {
  readonly scope: Scope;
  readonly library: string;
  readonly origin: Origin | undefined;
}

/** A socket doesn't say which client it serves, so both are known by their library. */
const connected = new Set<string>();
const guarded = new Set<string>();
const lastUses = new Map<string, Use>();
/** Set for all that a used client does outside a simulation. */
export const acting = new AsyncLocalStorage<Use>();

export const hasConnected = (library: string): boolean => connected.has(library);
export const hasGuardedClients = (library: string): boolean => guarded.has(library);

export function refuseOutside(scope: Scope, what: string, origin: Origin | undefined): never {
  const where = origin ? `It was made outside the simulation, at ${origin.place}. ` : '';
  return refuse(scope, what, where + CURES.openedOutside);
}

/** The test's code goes on when its run is over, and is then free. A node's never is. */
export function confinedScope(): Scope | undefined {
  const scope = currentScope();
  return scope && (scope.isActive || scope.node !== undefined) ? scope : undefined;
}

/** Why nothing real may be sent, if this is the doing of a used client. Its run fails, unless that is over. */
export function objectionTo(use = acting.getStore()): Error | undefined {
  if (!use) return undefined;
  try {
    refuseOutside(use.scope, `a real client of ${use.library}`, use.origin);
  } catch (error) {
    return error as Error;
  }
}

/** A client may have been about to connect when the run began. */
export function admitConnection(library: string | undefined): Error | undefined {
  if (library === undefined) return objectionTo();
  const use = lastUses.get(library);
  const objection = objectionTo(use?.scope.kernel.isClosed ? undefined : use);
  connected.add(library);
  return objection;
}

/** Streams and servers have rules of their own, and an agent keeps each boot's connections apart. */
function mayBeClient(emitter: object): boolean {
  return !('pipe' in emitter || 'listen' in emitter || /Agent$/.test(emitter.constructor.name));
}

function actingFor(use: Use, method: Forwarded): Forwarded {
  return new Proxy(method, {
    apply: (_, self, args: unknown[]) => acting.run(use, () => method.apply(self, args)),
  });
}

/** A client that connects only when it is first used, and is only used in runs, stays inside. */
function guardMethods(client: object, origin: Origin, home: Context | undefined): void {
  const libraries = origin.makers;
  if (libraries.length === 0) return;
  for (const library of libraries) guarded.add(library);
  let use: Use | undefined;
  const get = (prototype: object, key: PropertyKey, self: unknown): unknown => {
    const value: unknown = Reflect.get(prototype, key, self);
    if (typeof value !== 'function' || key in EventEmitter.prototype) return value;
    const scope = confinedScope();
    if (!scope) return use ? actingFor(use, value as Forwarded) : value;
    // In the test that made it, the client's own callbacks look like the test's code.
    if (contexts.getStore() === home || (scope.node === undefined && TIDYING.has(key))) return value;
    const real = libraries.find((library) => connected.has(library));
    if (real) return () => refuseOutside(scope, `a real client of ${real}`, origin);
    for (const library of libraries) lastUses.set(library, (use = { scope, library, origin }));
    return value;
  };
  const between = Object.create(Object.getPrototypeOf(client) as object) as object;
  // V8 looks for the name of an object's class, as stacks show it, only as far as a proxy.
  const constructor = { value: client.constructor, writable: true, configurable: true };
  Reflect.setPrototypeOf(client, Object.create(new Proxy(between, { get }), { constructor }) as object);
}

/** For any emitter that was made outside a simulation, in the context `home`. */
export function guardIfClient(emitter: object, origin: Origin, home: Context | undefined): void {
  if (!Object.isExtensible(emitter)) return;
  const what = NODES_OWN.get(emitter.constructor.name);
  if (!what) return mayBeClient(emitter) ? guardMethods(emitter, origin, home) : undefined;
  // They go with the object, and need no undoing.
  const patches = new Patches();
  for (const name of SENDING) {
    patches.forwardIfPresent(emitter, name, (scope, args, send) =>
      confinedScope() ? refuseOutside(scope, what, origin) : send(...args),
    );
  }
}
