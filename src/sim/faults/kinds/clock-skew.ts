import { formatDuration } from '../../../support/text';
import { checkDuration, checkNumber } from '../../../support/validate';
import { checkNodeRef, optional } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import type { Draws } from '../search/draws';
import type { ScheduleLimits } from '../search/limits';
import { withSmaller } from '../search/smaller';
import { itself } from '../search/target';
import { serverAt } from '../targets';
import { type ClockSkewFault, durationOf, type NodeRef } from '../types';
import { lasting, nameOf } from '../wording';

/** It lasts as long as it may: a wrong clock does its harm only once something reads it. */
function skewFrom(at: number, node: NodeRef, limits: ScheduleLimits, draws: Draws): ClockSkewFault {
  const offset = draws.pick([-1, 1]) * draws.magnitude(...WEIGHTS.clockOffsets);
  return { kind: 'clockSkew', at, node, offset, duration: limits.duration - at };
}

/** A node's wall clock is wrong. */
export const clockSkew: GeneratedFaultKind<ClockSkewFault> = {
  name: 'clockSkew',
  fields: { at: checkDuration, node: checkNodeRef, offset: checkNumber, duration: optional(checkDuration) },
  describe(fault) {
    const offset = `${formatDuration(Math.abs(fault.offset))} ${fault.offset < 0 ? 'behind' : 'ahead'}`;
    const span = fault.duration === undefined ? '' : ` ${lasting(fault.duration)}`;
    return `set the clock of ${nameOf(fault.node)} ${offset}${span}`;
  },
  begin(fault, { cluster, report }) {
    const member = serverAt(cluster, fault.node);
    if (!member) return undefined;
    const { offset } = fault;
    const end = member.beginSkew(offset);
    report({ kind: 'clockSkew', at: cluster.kernel.now, node: member.name, offset, ...durationOf(fault) });
    return fault.duration === undefined ? undefined : end;
  },
  smaller: (fault) => [...withSmaller(fault, 'offset'), ...withSmaller(fault, 'duration')],
  generate: (choices) => skewFrom(choices.at, choices.node(), choices.limits, choices.draws),
  moves: [
    {
      kind: 'clockSkew',
      make: (t) => itself(t).map((node) => skewFrom(t.at, node, t.limits, t.draws)),
    },
  ],
};
