import type { Injector } from '../faults/injector';
import { checkOpen } from '../kernel/clock';
import { currentScope } from '../kernel/scope';
import { checkRunnable } from '../../support/validate';
import { namingWait } from './abandoned-waits';

export function withoutFaults<Result>(
  { cluster, gate }: Injector,
  fn: () => Result,
): Promise<Awaited<Result>> {
  checkOpen(cluster.kernel);
  checkRunnable('The argument of sim.withoutFaults()', fn);
  const reopen = gate.close();
  // If the caller is a node that dies, `fn` never settles.
  const stopWatching = currentScope()?.onEnd(reopen);
  const perform = async (): Promise<Awaited<Result>> => {
    try {
      if (gate.isAnyUnderWay) await gate.outlast().catch(namingWait('sim.withoutFaults()', new Error()));
      return await fn();
    } finally {
      reopen();
      stopWatching?.();
    }
  };
  return perform();
}
