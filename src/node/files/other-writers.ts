// The parts of Node that write files natively, past `fs`.

import { createRequire } from 'node:module';
import process from 'node:process';
import { isMainThread } from 'node:worker_threads';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { Patches } from '../patches';

/** Users would be warned of an experimental module that they don't use. */
function loadQuietly(id: string): object {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is only put back
  const { emitWarning } = process;
  process.emitWarning = () => undefined;
  try {
    return createRequire(__filename)(id) as object;
  } finally {
    process.emitWarning = emitWarning;
  }
}

function refuse({ kernel, node, isAlive }: Scope, api: string): never {
  const error = new UsageError(`Node ${show(node)} used ${api}, which would reach the real disk. Mock it.`);
  if (isAlive) kernel.fail({ kind: 'unsupported', identity: api, node, error });
  throw error;
}

export function refuseOtherWriters(patches: Patches): void {
  patches.construct([loadQuietly('node:wasi')], 'WASI', (args, real) => {
    const scope = currentScope();
    const hasFolders = Object.keys((args[0] as { preopens?: object } | undefined)?.preopens ?? {}).length > 0;
    return scope?.node !== undefined && hasFolders ? refuse(scope, 'WASI with preopens') : real(...args);
  });
  // A worker thread can't load it.
  if (!isMainThread) return;
  patches.forwardIfPresent(loadQuietly('node:trace_events'), 'createTracing', (scope, args, real) =>
    scope.node === undefined ? real(...args) : refuse(scope, 'trace_events.createTracing()'),
  );
}
