import { refuseUnknown } from '../../support/validate';
import type { FaultKind, GeneratedFaultKind } from './kind';
import type { Fault, GeneratedKind, NodeRef } from './types';
import * as kinds from './kinds';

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
