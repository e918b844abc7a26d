import { constants } from 'node:os';
import type * as ClusterModule from '../../cluster/cluster';
import type { Scope } from '../../kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { Patches } from '../patches';

/** A Node process without a listener for one of these lives on. 0 only asks whether it exists. */
const HARMLESS_SIGNALS = [0, 'SIGCHLD', 'SIGCONT', 'SIGPIPE', 'SIGURG', 'SIGUSR1', 'SIGWINCH'];

/** Makes each way in which a process ends itself end the calling node, and not Jest. */
export function installExit(patches: Patches, process: NodeJS.Process): void {
  // `reallyExit` is undocumented, but libraries that hook `exit` call it.
  for (const name of ['exit', 'reallyExit']) {
    patches.forward(process, name as 'exit', (scope, [code]) =>
      endBoot(scope, `process.${name}(${code === undefined ? '' : show(code)})`, Number(code ?? 0) === 0),
    );
  }
  patches.forward(process, 'abort', (scope) => endBoot(scope, 'process.abort()', false));
  patches.forward(process, 'kill', (scope, args, real) => {
    const [pid, signal = 'SIGTERM'] = args;
    if (Number(pid) !== process.pid) return real(...args);
    if (HARMLESS_SIGNALS.map(numberOf).includes(numberOf(signal))) return true;
    if (numberOf(signal) === undefined) return real(...args);
    return endBoot(scope, `process.kill(process.pid, ${show(signal)})`, false);
  });
}

/** `undefined` for a signal that Node would refuse. */
function numberOf(signal: unknown): unknown {
  return typeof signal === 'number' ? signal : Reflect.get(constants.signals, String(signal));
}

/** The call must not return, so it throws. Code that catches that runs in a dead boot, without effects. */
function endBoot({ kernel, node, isActive }: Scope, call: string, isClean: boolean): never {
  if (node === undefined) {
    const error = new UsageError(
      `${call} was called by the test's own code, outside any node, and would have ended Jest. ` +
        'Start code that may exit in sim.node(): there an exit ends only that node.',
    );
    kernel.fail({ kind: 'usage', error });
    throw error;
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a file that simulates nothing never loads it
  const { Cluster } = require('../../cluster/cluster') as typeof ClusterModule;
  const cluster = Cluster.of(kernel)!;
  const member = cluster.named(node);
  if (isActive) {
    kernel.trace.cause = kernel.trace.record('log', node, { detail: call });
    member.crash();
    // What escapes now is this error, or whatever a `catch` made of it.
    const { heeds } = kernel;
    const { bootCount } = member;
    kernel.heeds = (failure) =>
      (failure.kind !== 'uncaught' || failure.node !== node || member.bootCount > bootCount) &&
      heeds(failure);
    if (!isClean) {
      cluster.failedExits.set(member, { call, bootCount });
      cluster.onFailedExit?.(member);
    }
  }
  throw member.downError(`called ${call}`);
}
