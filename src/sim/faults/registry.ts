import { checkDuration, checkName, checkOptions, refuse, refuseUnknown } from '../../support/validate';
import type { FaultKind, GeneratedFaultKind } from './kind';
import type { Fault, GeneratedKind, NodeRef } from './types';
import * as kinds from './kinds';
import { optional } from './fields';

const ALL: readonly (FaultKind<Fault> | GeneratedFaultKind<Fault>)[] = Object.values(kinds).sort((a, b) =>
  a.name < b.name ? -1 : 1,
);
const BY_NAME = new Map<unknown, FaultKind<Fault>>(ALL.map((kind) => [kind.name, kind]));

/** The kinds that can be generated, in the order of their names. */
export const GENERATORS: ReadonlyMap<GeneratedKind, GeneratedFaultKind<Fault>> = new Map(
  ALL.flatMap((kind) => ('generate' in kind ? [[kind.name as GeneratedKind, kind] as const] : [])),
);

/** Refuses a kind that isn't registered. */
export function kindOf({ kind }: { readonly kind: unknown }): FaultKind<Fault> {
  return (
    BY_NAME.get(kind) ??
    refuseUnknown(
      'fault kind',
      kind,
      ALL.map(({ name }) => name),
    )
  );
}

/** Refuses a kind that can't be generated. */
export function generatorOf(kind: GeneratedKind): GeneratedFaultKind<Fault> {
  return GENERATORS.get(kind) ?? refuseUnknown('fault kind', kind, [...GENERATORS.keys()]);
}

/** How long after it begins the fault is ended; `undefined` if it never is. */
export function lengthOf(fault: Fault): number | undefined {
  const kind = kindOf(fault);
  if (kind.lasts) return kind.lasts(fault);
  return 'duration' in fault ? fault.duration : undefined;
}

/** The nodes in a fault's fields `node`, `from`, `to` and `groups`. */
export function nodesIn(fault: Fault): NodeRef[] {
  return [
    'node' in fault ? fault.node : undefined,
    'from' in fault ? fault.from : undefined,
    'to' in fault ? fault.to : undefined,
    ...('groups' in fault ? fault.groups.flat() : []),
  ].filter((node) => node !== undefined);
}

/** A fault in words, without its time. Safe to print on a terminal. */
export function describeFault(fault: Fault): string {
  return kindOf(fault).describe(fault);
}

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
