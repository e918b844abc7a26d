import { printable } from '../../../support/text';
import type { FaultKind } from '../kind';
import type { FaultBase } from '../types';

/** No fault at all: it only carries `by` or `until` where no other fault is left to do so. */
export interface Placeholder extends FaultBase {
  /** Marks it as no fault. */
  readonly kind: 'none';
}

/** Nothing happens. */
export const none: FaultKind<Placeholder> = {
  name: 'none',
  fields: {},
  describe: ({ by }) => (by === undefined ? 'no fault' : `no fault from ${printable(by)}`),
  arm: () => () => undefined,
};
