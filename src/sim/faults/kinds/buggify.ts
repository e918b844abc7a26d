import { ordinal, show } from '../../../support/text';
import { checkName } from '../../../support/validate';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { FaultKind } from '../kind';
import type { FaultBase } from '../types';
import { nameOf } from '../wording';

/** One call of `buggify(name)` returns true. */
export interface BuggifyFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'buggify';
  /** The name that the call passes. */
  readonly name: string;
  /** Default: the test's own code. */
  readonly node?: string;
  /** Counts from 1, among that node's calls with that name. */
  readonly nth: number;
}

/** A rare branch of the user's own code is taken. */
export const buggify: FaultKind<BuggifyFault> = {
  name: 'buggify',
  fields: { name: checkName, node: optional(checkNodeRef), nth: checkNth },
  describe: ({ nth, name, node }) =>
    `the ${ordinal(nth)} buggify(${show(name)})${node ? ` on ${nameOf(node)}` : ''} is true`,
  arm: (fault, injector, report) => injector.buggifier.force(fault, report),
};
