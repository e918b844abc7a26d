import { checkCount, checkDuration, checkOptions, refuse, refuseUnknown } from '../../support/validate';
import type { Aim } from './types';

/** Throws an error about `what` unless `value` suits the field. */
export type FieldCheck = (what: string, value: unknown) => unknown;

const AIMS: readonly Aim['on'][] = ['state', 'disk', 'accept', 'deliver', 'emit'];

export function optional(check: FieldCheck): FieldCheck {
  return (what, value) => value === undefined || check(what, value);
}

export function checkNodeRef(what: string, value: unknown): void {
  const isIndex = typeof value === 'number' && Number.isSafeInteger(value) && value >= 0;
  if (!isIndex && (typeof value !== 'string' || value === '')) refuse(what, "a node's name or index", value);
}

export function checkNth(what: string, value: unknown): void {
  checkCount(what, value, 1);
}

export function checkAim(what: string, value: unknown): void {
  checkOptions(what, value, ['on', 'within', 'salt']);
  const { on, within, salt } = value as Aim;
  if (!AIMS.includes(on)) refuseUnknown('aim', on, AIMS);
  checkDuration('aim.within', within);
  if (salt !== undefined) checkCount('aim.salt', salt);
}
