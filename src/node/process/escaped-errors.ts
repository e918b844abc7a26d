// Offers a node's uncaught errors and unhandled rejections to its own handlers, before they fail the run.

import { type Failure, failureFrom } from '../../sim/kernel/failure';
import { isError, isTestFailure, toError } from '../../support/errors';
import { show } from '../../support/text';
import type { BootProcess } from './boot-process';
import { runState } from '../state';

function errorFor(reason: unknown): Error {
  if (isError(reason)) return reason;
  const error = new Error(`A promise was rejected with ${show(reason)}, and nothing handled that.`);
  return Object.assign(error, { name: 'UnhandledPromiseRejection', code: 'ERR_UNHANDLED_REJECTION' });
}

/** Returns whether a handler took it. */
function offer(boot: BootProcess, { thrown, promise }: NonNullable<Failure['escaped']>): boolean {
  const note = (event: string): void => {
    const { trace } = boot.scope.kernel;
    boot.member.lastError = toError(thrown);
    const detail = `${event}: ${toError(thrown).message}`;
    trace.cause = trace.record('log', boot.member.name, { detail, source: 'error' });
  };
  if (promise && boot.listensTo('unhandledRejection')) {
    note('unhandledRejection');
    boot.announce('unhandledRejection', thrown, promise);
    return true;
  }
  const error = promise ? errorFor(thrown) : thrown;
  const origin = promise ? 'unhandledRejection' : 'uncaughtException';
  boot.emit('uncaughtExceptionMonitor', error, origin);
  const { captureCallback } = boot;
  if (!captureCallback && !boot.listensTo('uncaughtException')) return false;
  note('uncaughtException');
  if (captureCallback) boot.scope.enter(captureCallback, error);
  else boot.emit('uncaughtException', error, origin);
  return true;
}

function isDealtWith(boot: BootProcess, escaped: NonNullable<Failure['escaped']>): boolean {
  const { scope, member } = boot;
  // What escapes from a boot that has exited is the error that unwinds it, or whatever a `catch` made of that.
  if (!scope.isAlive) return boot.hasExited && !member.scope;
  if (isTestFailure(escaped.thrown)) return false;
  try {
    return offer(boot, escaped);
  } catch (error) {
    // In Node, too, an error from the last handler is the end.
    if (scope.isActive) scope.kernel.fail({ ...failureFrom(error, member.name), escaped: undefined });
    return true;
  }
}

export function offerErrorsTo(boot: BootProcess): void {
  const { kernel, node } = boot.scope;
  const run = runState(kernel);
  const isFirst = !run.latestProcesses;
  const byNode = (run.latestProcesses ??= new Map()).set(node, boot);
  if (!isFirst) return;
  kernel.interceptFailures(({ node, escaped }) => {
    const owner = byNode.get(node) as BootProcess | undefined;
    return !!owner && !!escaped && isDealtWith(owner, escaped);
  });
}
