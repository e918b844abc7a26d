import { addTickRule, type Tick } from '../../cluster/ticks';
import { formatDuration, ordinal } from '../../../support/text';
import { checkDuration, checkName } from '../../../support/validate';
import { checkNth, optional } from '../fields';
import type { FaultKind } from '../kind';
import { withSmaller } from '../search/smaller';
import type { TickFault } from '../types';
import { nameOf } from '../wording';

/** Returns the fault that does just this. */
export function applyToTick(tick: Tick, kind: TickFault['kind'], delay: number): TickFault {
  const { node, nth } = tick;
  if (kind === 'dropTick') tick.isDropped = true;
  else if (kind === 'delayTick') tick.lateBy += delay;
  else tick.copies.push(delay);
  return kind === 'dropTick' ? { kind, node, nth } : { kind, node, nth, delay };
}

function oneTick(
  name: TickFault['kind'],
  word: (tick: string, delay: string) => string,
): FaultKind<TickFault> {
  return {
    name,
    fields: { node: checkName, nth: checkNth, delay: optional(checkDuration) },
    describe: ({ node, nth, delay = 0 }) =>
      word(`the ${ordinal(nth)} tick of ${nameOf(node)}`, formatDuration(delay)),
    arm: (fault, { cluster, gate }, report) =>
      addTickRule(cluster, (tick) => {
        const { node, nth, delay = 0 } = fault;
        if (tick.node !== node || tick.nth !== nth || gate.stops(fault)) return;
        report(applyToTick(tick, name, delay));
        cluster.faultLastsUntil(cluster.kernel.now + delay);
      }),
    smaller: (fault) => withSmaller(fault, 'delay'),
  };
}

/** One tick is lost. */
export const dropTick: FaultKind<TickFault> = oneTick('dropTick', (tick) => `drop ${tick}`);

/** One tick is doubled. */
export const duplicateTick: FaultKind<TickFault> = oneTick(
  'duplicateTick',
  (tick, delay) => `duplicate ${tick}, the copy ${delay} later`,
);

/** One tick is late, and so are all after it. */
export const delayTick: FaultKind<TickFault> = oneTick(
  'delayTick',
  (tick, delay) => `delay ${tick} by ${delay}`,
);
