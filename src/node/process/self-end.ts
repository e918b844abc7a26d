import type { Scope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import type { BootProcess } from './boot-process';
import { haltPromisesOfExitedBoots } from './halt';
import { bootProcessOf } from './processes';

/** Refuses the test's own code, for which `call` would end Jest. */
export function callerOf(scope: Scope, call: string): BootProcess {
  const boot = bootProcessOf(scope);
  if (boot) return boot;
  const error = new UsageError(
    `${call} was called by the test's own code, outside any node, and would have ended Jest. ` +
      'Start code that may exit in sim.node(): there an exit ends only that node.',
  );
  scope.kernel.fail({ kind: 'usage', error });
  throw error;
}

/** The call must not return, so it throws. Code that catches that runs in a dead boot, without effects. */
export function endBoot(boot: BootProcess, call: string, code: unknown): never {
  boot.die(call, code);
  haltPromisesOfExitedBoots();
  throw boot.member.downError(`called ${call}`);
}
