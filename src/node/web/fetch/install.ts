// `fetch` and `WebSocket` stay Node's own: redirects, abort, decoding, `Request` and `Response`. The
// dispatcher under them has a pool and timers that belong to the process, so each boot gets another.

import http from 'node:http';
import vm from 'node:vm';
import { currentScope, outsideSimulation, type Scope } from '../../../sim/kernel/scope';
import { refuse } from '../../network/refuse';
import type { Patches } from '../../patches';
import type * as FetchClientModule from './client';
import type { Dispatcher, DispatchHandler, DispatchOptions } from './undici-copy';
import { DISPATCHER_SLOTS } from './undici-package';

/** Loaded on first use, since every test file pays for what the environment loads. */
function clientOf(scope: Scope): FetchClientModule.FetchClient {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('./client') as typeof FetchClientModule).FetchClient.of(scope);
}

function takeOverDispatchers(patches: Patches): void {
  const nodeGlobal = vm.runInThisContext('globalThis') as Record<PropertyKey, unknown>;
  // Reading it loads Node's implementation, which makes the dispatcher.
  outsideSimulation(() => nodeGlobal.Response);
  // Where there are two, the older passes its work on to the newer.
  const dispatcher = DISPATCHER_SLOTS.map((key) => nodeGlobal[key]).findLast(Boolean) as Dispatcher;
  patches.forward(dispatcher, 'dispatch', (scope, [options, handler]) =>
    clientOf(scope).dispatch(options as DispatchOptions, handler as DispatchHandler),
  );
}

/** Calls `listener` before anyone gets hold of `holder[key]`, if it exists. */
function beforeRead(patches: Patches, holder: object, key: string, listener: () => void): void {
  const original = Object.getOwnPropertyDescriptor(holder, key);
  if (!original) return;
  patches.define(holder, key, {
    get(): unknown {
      listener();
      return original.get ? original.get.call(holder) : original.value;
    },
    set(value: unknown) {
      Object.defineProperty(holder, key, { value, writable: true, configurable: true });
    },
  });
}

export function installFetch(patches: Patches, global: typeof globalThis): void {
  if (typeof global.fetch !== 'function') return;
  let isTakenOver = false;
  // Not at once: loading Node's implementation takes longer than many a test file does.
  const takeOver = (): void => {
    if (!isTakenOver) takeOverDispatchers(patches);
    isTakenOver = true;
  };
  patches.forward(global, 'fetch', (scope, args, fetch) => {
    takeOver();
    return clientOf(scope).keepWhileOpen(args, fetch(...args) as Promise<Response>);
  });
  beforeRead(patches, global, 'WebSocket', takeOver);
  beforeRead(patches, http, 'WebSocket', takeOver);
  // It is behind a flag, and reconnects on a timer that no patch reaches.
  patches.construct([global], 'EventSource', (args, real) => {
    const scope = currentScope();
    if (scope)
      refuse(scope, "Node's EventSource", 'Read the stream with fetch(), or use an npm package for it.');
    return real(...args);
  });
}
