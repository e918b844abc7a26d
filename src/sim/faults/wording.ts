import { formatDuration, listOf, ordinal, printable, show } from '../../support/text';
import { ANY_TYPE, type MessageFault, type NodeRef } from './types';

export function nameOf(node: NodeRef | undefined): string {
  return node === undefined ? 'any' : typeof node === 'number' ? `#${node}` : printable(node);
}

export function describeMessage({ nth, type, from, to }: Omit<MessageFault, 'kind'>): string {
  return `the ${ordinal(nth)} ${type === ANY_TYPE ? 'message' : show(type)} ${nameOf(from)} → ${nameOf(to)}`;
}

export function lasting(duration: number | undefined): string {
  return duration === undefined ? 'for good' : `for ${formatDuration(duration)}`;
}

export function describeGroups(groups: readonly (readonly NodeRef[])[], isOneWay = false): string {
  const sides = groups.map((group) => `{${listOf(group.map(nameOf))}}`);
  return (sides.length === 1 ? [...sides, 'the rest'] : sides).join(isOneWay ? ' ↛ ' : ' | ');
}
