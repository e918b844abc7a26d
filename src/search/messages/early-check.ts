// A test that checks while a fault is in force may be asking more than any system can give.

import { describeFault } from '../../sim/faults/registry';
import { isChanceFault } from '../../sim/faults/types';
import type { Failure } from '../../sim/kernel/failure';
import type { World } from '../../sim/run/world';
import { originOf } from '../../support/errors';

const NETWORK_CODES =
  /^(ETIMEDOUT|ECONN(REFUSED|RESET)|EPIPE|E(HOST|NET)UNREACH|UND_ERR_(SOCKET|\w+_TIMEOUT))$/;
const ADVICE = [
  'If the test means to check after the faults, put the check in sim.withoutFaults(), which waits out the',
  'generated ones, or wait for what it expects with sim.until().',
];

function isNetworkError(error: unknown, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > 3) return false;
  const { code, name, cause } = error as Partial<Record<'code' | 'name' | 'cause', unknown>>;
  return name === 'TimeoutError' || NETWORK_CODES.test(String(code)) || isNetworkError(cause, depth + 1);
}

/** Lines for the report, if a check or a call of the test's own failed while a fault was in force. */
export function describeEarlyCheck({ kind, node, error }: Failure, world: World): string[] {
  const { injector, cluster, kernel } = world;
  const isClients = kind === 'uncaught' && cluster.find(node ?? '')?.isClient === true;
  if (kind !== 'assertion' && kind !== 'matcher' && !isClients) return [];
  const { now } = kernel;
  const effects = injector.effects.replayable;
  const [inForce] = [
    ...[...injector.gate.open].flatMap(({ fault, hasActed }) => (hasActed() ? [fault] : [])),
    ...injector.scheduled.filter(
      (fault) => isChanceFault(fault) && fault.at <= now && now < fault.at + (fault.duration ?? 0),
    ),
    ...effects.flatMap(({ time, fault }) =>
      fault.kind === 'delayMessage' && now < time + (fault.delay ?? 0) ? [fault] : [],
    ),
  ];
  if (inForce) return [`A fault was still in force when this failed: ${describeFault(inForce)}.`, ...ADVICE];
  const isCutOff = effects.length > 0 && (isNetworkError(error) || isNetworkError(originOf(error)));
  return isCutOff ? ["A call of the test's own failed while a fault was in force.", ...ADVICE] : [];
}
