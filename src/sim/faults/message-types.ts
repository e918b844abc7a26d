// A message's type may hold a secret, as the path of a request does. A saved fault has it masked, with a hash.

import { avalanche, mixText } from '../../support/hash';

const suffixOf = (type: string): string => ` #${avalanche(mixText(1, type)).toString(16)}`;

/** Whether a fault's `type` names that of a message. */
export function namesType(wanted: string, type: string): boolean {
  return wanted === type || (wanted.includes('*') && wanted.endsWith(suffixOf(type)));
}

/** Faults that do the same, with their types as `mask` leaves them. */
export function withMaskedTypes<F extends object>(faults: readonly F[], mask: (type: string) => string): F[] {
  return faults.map((fault) => {
    if (!('type' in fault) || typeof fault.type !== 'string') return fault;
    const masked = mask(fault.type);
    return masked === fault.type ? fault : { ...fault, type: masked + suffixOf(fault.type) };
  });
}
