import { printable } from '../../../support/text';
import type { FaultKind } from '../kind';
import type { Placeholder } from '../types';

/** Nothing happens. */
export const none: FaultKind<Placeholder> = {
  name: 'none',
  fields: {},
  describe: ({ by }) => (by === undefined ? 'no fault' : `no fault from ${printable(by)}`),
  arm: () => () => undefined,
};
