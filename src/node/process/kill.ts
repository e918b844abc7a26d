// `process.kill`. The nodes of a run share one table of pids, so that they can ask about one another.

import { constants } from 'node:os';
import { Cluster } from '../../sim/cluster/cluster';
import { FIRST_PID } from '../../sim/cluster/launch';
import { endsProcess, sendSignal } from '../../sim/cluster/signals';
import type { Scope } from '../../sim/kernel/scope';
import { codedError } from '../../support/errors';
import { show } from '../../support/text';
import { PARENT_PID } from './layer';
import { jestsProcess } from './processes';
import { callerOf, endBoot } from './self-end';

function systemError(code: 'EINVAL' | 'EPERM' | 'ESRCH'): Error {
  return Object.assign(new Error(`kill ${code}`), { errno: -constants.errno[code], code, syscall: 'kill' });
}

/** `undefined` for 0, which only asks whether the process exists. */
function nameOf(signal: unknown): string | undefined {
  if (signal === 0) return undefined;
  const [name] = Object.entries(constants.signals).find((entry) => entry.includes(signal as string)) ?? [];
  if (name !== undefined) return name;
  if (typeof signal === 'number') throw systemError('EINVAL');
  throw codedError('ERR_UNKNOWN_SIGNAL', `Unknown signal: ${show(signal)}`, TypeError);
}

export function kill(scope: Scope, args: unknown[], real: (...args: unknown[]) => unknown): unknown {
  const given = args[1] ?? 'SIGTERM';
  if (args[0] === null || !Number.isInteger(Number(args[0]))) {
    const message = `The "pid" argument must be of type number. Received ${show(args[0])}`;
    throw codedError('ERR_INVALID_ARG_TYPE', message, TypeError);
  }
  // A negative pid names a group, and each boot is a group of its own.
  const pid = Math.abs(Number(args[0]));
  // A module that was loaded outside the run may have kept Jest's pid as its own.
  const isSelf = pid === 0 || pid === jestsProcess.pid || pid === scope.launch?.pid;
  if (scope.node === undefined && !isSelf && pid < FIRST_PID) return real(...args);
  const signal = nameOf(given);
  if (isSelf && signal !== undefined && endsProcess(scope, signal)) {
    const call = `process.kill(process.pid, ${show(given)})`;
    endBoot(callerOf(scope, call), call, 1);
  }
  if (pid === PARENT_PID && !isSelf) {
    if (signal !== undefined) throw systemError('EPERM');
    return true;
  }
  const target = Cluster.of(scope.kernel)!.members.find(
    ({ scope: boot }) => boot && (isSelf ? boot === scope : boot.launch?.pid === pid),
  );
  if (!target && !isSelf) throw systemError('ESRCH');
  if (target && signal !== undefined && scope.isActive) sendSignal(target, signal, scope.node);
  return true;
}
