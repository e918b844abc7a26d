import { ordinal, show } from '../../../support/text';
import { checkName } from '../../../support/validate';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { FaultKind } from '../kind';
import type { BuggifyFault } from '../types';
import { nameOf } from '../wording';

/** A rare branch of the user's own code is taken. */
export const buggify: FaultKind<BuggifyFault> = {
  name: 'buggify',
  fields: { name: checkName, node: optional(checkNodeRef), nth: checkNth },
  describe: ({ nth, name, node }) =>
    `the ${ordinal(nth)} buggify(${show(name)})${node ? ` on ${nameOf(node)}` : ''} is true`,
  arm: (fault, injector, report) => injector.buggifier.force(fault, report),
};
