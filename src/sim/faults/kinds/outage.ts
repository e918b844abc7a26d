import { checkDuration, refuse } from '../../../support/validate';
import { checkAim, checkNodeRef, checkNth, optional, type FieldCheck } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { describeStart } from '../mechanisms/file-changes';
import { withSmaller } from '../search/smaller';
import { itself, type Move, type Target } from '../search/target';
import { serverAt } from '../targets';
import { durationOf, type OutageFault } from '../types';
import { lasting, nameOf } from '../wording';

const VERBS = { kill: 'kill', power: 'cut the power of' };

function refuseForPause(what: string, value: unknown): never {
  refuse(what, 'left out, since only a crash has it', value);
}

function checkHow(what: string, value: unknown): void {
  if (value !== 'kill' && value !== 'power') refuse(what, "'kill' or 'power'", value);
}

/** What the kinds that take one node out for a while have in common. */
export function outage(name: OutageFault['kind']): Omit<GeneratedFaultKind<OutageFault>, 'moves'> {
  const ofCrash = (check: FieldCheck): FieldCheck => optional(name === 'crash' ? check : refuseForPause);
  return {
    name,
    fields: {
      at: checkDuration,
      node: checkNodeRef,
      duration: optional(checkDuration),
      how: ofCrash(checkHow),
      afterFileChange: ofCrash(checkNth),
      aim: optional(checkAim),
    },
    describe: ({ node, duration, how, ...start }) =>
      `${how ? VERBS[how] : name} ${nameOf(node)} ${lasting(duration)}${describeStart(start)}`,
    begin(fault, { injector, cluster, report, victim }) {
      const member = victim ?? serverAt(cluster, fault.node);
      if (!member || injector.spares(member, fault)) return undefined;
      if (name === 'pause' && !member.scope) return undefined;
      const { how } = fault;
      report({
        kind: name,
        at: cluster.kernel.now,
        node: member.name,
        ...durationOf(fault),
        ...(how && { how }),
      });
      return injector.outages.begin(name, member, how);
    },
    smaller: (fault) => withSmaller(fault, 'duration'),
    takesNodeDown: true,
    canChain: true,
    generate: (choices) => ({ kind: name, at: choices.at, node: choices.node(), ...choices.span() }),
  };
}

export type OutageLength = 'briefDuration' | 'longDuration';

export function outageMove(
  kind: OutageFault['kind'],
  victims: (t: Target) => string[],
  length: OutageLength,
): Move {
  return {
    kind,
    make: (t) =>
      victims(t).map((node, _, all) => ({
        kind,
        // The faults of one move begin together, or their order would be another in a replay.
        ...(kind === 'crash' && all.length === 1 ? t.startOn(node) : { at: t.at }),
        node,
        duration: t[length](),
      })),
  };
}

/** A node stands still, and then catches up. */
export const pause: GeneratedFaultKind<OutageFault> = {
  ...outage('pause'),
  moves: [outageMove('pause', itself, 'longDuration')],
};
