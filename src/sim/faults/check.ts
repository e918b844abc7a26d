import { checkDuration, checkName, checkOptions, refuse } from '../../support/validate';
import { optional } from './fields';
import type { Fault } from './types';
import { kindOf } from './registry';

const COMMON_FIELDS = {
  by: optional(checkName),
  until: optional(checkDuration),
  mustEndWithin: optional(checkDuration),
  mustFinish: optional((what, value) => {
    if (!Array.isArray(value)) refuse(what, "a list of clients' names", value);
    for (const name of value) checkName(`Each of ${what}`, name);
  }),
};

export function checkPercentage(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= 100) return value;
  return refuse(what, 'a number from 0 to 100', value);
}

export function checkFault(value: unknown): Fault {
  if (typeof value !== 'object' || value === null || !('kind' in value)) {
    refuse('A fault', "an object such as { kind: 'crash', at: 100, node: 'a' }", value);
  }
  const fault = value as Fault & Record<string, unknown>;
  const fields = { ...kindOf(fault).fields, ...COMMON_FIELDS };
  checkOptions(`a ${fault.kind} fault`, fault, ['kind', ...Object.keys(fields)]);
  for (const [name, check] of Object.entries(fields))
    check(`"${name}" of a ${fault.kind} fault`, fault[name]);
  return fault;
}

export function checkFaults(value: unknown): Fault[] {
  if (!Array.isArray(value))
    refuse('faults', 'a list of faults, or an arbitrary such as faultSchedule()', value);
  return value.map(checkFault);
}
