// A client that is no emitter, such as that of postgres.js, can't be told from any other object. But a request to
// it makes a promise in its package, and it keeps its queue only while the package has a socket or a timer. So once a
// run has called such a package, the package can send nothing until it has neither.

import type net from 'node:net';
import { promiseHooks } from 'node:v8';
import type { Kernel } from '../../../sim/kernel/kernel';
import { type Context, contexts } from '../../../sim/kernel/scope';
import { real } from '../../../support/real';
import type { Forwarded } from '../../patches';
import { confinedScope, hasConnected, hasGuardedClients, objectionTo, type Use } from './clients';
import { Origin } from './origin';

/** Longer than the pauses of clients between two attempts to connect, in real milliseconds. */
const LONGEST_PAUSE = 120_000;
/** The list is swept when it has grown by this many. */
const SWEEP_EVERY = 1_000;

/** A real socket or timer. */
interface Source {
  readonly handle: net.Socket | NodeJS.Timeout;
  readonly origin: Origin;
  readonly home: Context | undefined;
}

let sources: Source[] = [];
/** How much each socket had read when it last wrote. */
const readAtWrite = new WeakMap<object, number>();

const isSocket = (handle: Source['handle']): handle is net.Socket => 'destroyed' in handle;
const isLive = ({ handle }: Source): boolean =>
  isSocket(handle) ? !handle.destroyed : Reflect.get(handle, '_destroyed') !== true;

/** A package whose queue may hold what a run asked. */
interface Bar {
  readonly use: Use;
  readonly sources: Set<Source>;
  /** Callbacks of those whose promise jobs may not have run yet. */
  callbacks: number;
}

const bars = new Map<string, Bar>();

function addToBar(bar: Bar, source: Source): void {
  if (bar.sources.has(source)) return;
  bar.sources.add(source);
  const key = isSocket(source.handle) ? 'emit' : '_onTimeout';
  const callback = Reflect.get(source.handle, key) as Forwarded;
  Reflect.set(source.handle, key, function (this: unknown, ...args: unknown[]) {
    bar.callbacks++;
    real.setImmediate(() => bar.callbacks--);
    if (args[0] === 'close') bar.sources.delete(source);
    return callback.apply(this, args);
  });
}

function barOn(library: string | undefined): Bar | undefined {
  const bar = library === undefined ? undefined : bars.get(library);
  if (!bar) return undefined;
  if (bar.callbacks > 0 || [...bar.sources].some((source) => isSocket(source.handle) || isLive(source)))
    return bar;
  return void bars.delete(bar.use.library);
}

/** Why a library may not connect or write, if it may not. */
export function objectionToQueueOf(library: string | undefined): Error | undefined {
  const bar = barOn(library);
  return bar && objectionTo(bar.use);
}

function note(handle: Source['handle'], origin: Origin): void {
  const source = { handle, origin, home: contexts.getStore() };
  const bar = bars.size > 0 ? barOn(origin.caller) : undefined;
  if (bar) addToBar(bar, source);
  if (sources.push(source) % SWEEP_EVERY === 0) sources = sources.filter(isLive);
}

export function noteOutsideTimer(timer: NodeJS.Timeout): NodeJS.Timeout {
  if (delayOf(timer) <= LONGEST_PAUSE) note(timer, new Origin());
  return timer;
}

export function noteOutsideSocket(socket: net.Socket, origin: Origin): void {
  // An agent keeps each boot's connections apart.
  if (!origin.isOfHttpAgent) note(socket, origin);
}

export function noteOutsideWrite(socket: net.Socket): void {
  readAtWrite.set(socket, socket.bytesRead);
}

function delayOf(timer: NodeJS.Timeout): number {
  return Number(Reflect.get(timer, '_idleTimeout'));
}

/** The timers of at most `delay` that keep the process alive, and that were set outside any test. */
export function startUpTimers(delay: number): { readonly isPending: () => boolean }[] {
  return sources
    .filter(({ handle, home }) => !home && !isSocket(handle) && handle.hasRef() && delayOf(handle) <= delay)
    .map((source) => ({ isPending: () => isLive(source) }));
}

/** Whether a library is connecting, waits for an answer, or waits to connect again. Then it queues a request. */
function isQueuing(library: string, own: readonly Source[]): boolean {
  const sockets = own.map(({ handle }) => handle).filter(isSocket);
  if (sockets.length === 0) return own.length > 0 && hasConnected(library);
  return sockets.some((socket) => socket.bytesRead === (readAtWrite.get(socket) ?? 0));
}

/** Until the run ends, sees its calls of libraries that have real sockets or timers. Mostly there are none. */
export function guardOutsideQueues(kernel: Kernel): void {
  sources = sources.filter(isLive);
  const libraries = new Set(sources.flatMap(({ origin }) => origin.caller ?? []));
  for (const library of libraries) if (hasGuardedClients(library)) libraries.delete(library);
  if (libraries.size === 0) return;
  const stop = promiseHooks.onInit(() => {
    const scope = confinedScope();
    const library = scope?.kernel === kernel ? new Origin().caller : undefined;
    if (!scope || library === undefined || !libraries.has(library)) return;
    // In the test that made it, the client's own callbacks look like the test's code.
    const own = sources.filter(
      (source) => isLive(source) && source.origin.caller === library && source.home !== contexts.getStore(),
    );
    if (own.length === 0) return;
    const bar = barOn(library) ?? {
      use: { scope, library, origin: own[0]?.origin },
      sources: new Set(),
      callbacks: 0,
    };
    bars.set(library, bar);
    for (const source of own) addToBar(bar, source);
    if (isQueuing(library, own)) objectionTo({ ...bar.use, scope });
  }) as () => void;
  kernel.onClose(stop);
}
