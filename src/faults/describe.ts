import { formatDuration, formatNumber, listOf, ordinal, printable, show } from '../support/text';
import { ANY_TYPE, DEFAULT_MESSAGE_DELAY, type Fault, type MessageFault, type NodeRef } from './types';

function nameOf(node: NodeRef | undefined): string {
  return node === undefined ? 'any' : typeof node === 'number' ? `#${node}` : printable(node);
}

function lasting(duration: number | undefined): string {
  return duration === undefined ? 'for good' : `for ${formatDuration(duration)}`;
}

function message({ nth, type, from, to }: MessageFault): string {
  return `the ${ordinal(nth)} ${type === ANY_TYPE ? 'message' : show(type)} ${nameOf(from)} → ${nameOf(to)}`;
}

export function describeGroups(groups: readonly (readonly NodeRef[])[], isOneWay = false): string {
  const sides = groups.map((group) => `{${listOf(group.map(nameOf))}}`);
  return (sides.length === 1 ? [...sides, 'the rest'] : sides).join(isOneWay ? ' ↛ ' : ' | ');
}

/** A fault in words, without its time. Safe to print on a terminal. */
export function describeFault(fault: Fault): string {
  switch (fault.kind) {
    case 'crash':
    case 'pause':
      return `${fault.kind} ${nameOf(fault.node)} ${lasting(fault.duration)}`;
    case 'partition':
      return `partition ${describeGroups(fault.groups, fault.oneWay)} ${lasting(fault.duration)}`;
    case 'loss':
    case 'duplicate':
    case 'delay': {
      const verb = fault.kind === 'loss' ? 'drop' : fault.kind;
      const what = fault.type === undefined ? 'messages' : show(fault.type);
      const link = `${nameOf(fault.from)} → ${nameOf(fault.to)}`;
      return `${verb} ${formatNumber(fault.probability * 100)}% of ${what} ${link} ${lasting(fault.duration)}`;
    }
    case 'dropMessage':
      return `drop ${message(fault)}`;
    case 'duplicateMessage':
      return `duplicate ${message(fault)}${fault.delay ? `, the copy ${formatDuration(fault.delay)} later` : ''}`;
    case 'delayMessage':
      return `delay ${message(fault)} by ${formatDuration(fault.delay ?? DEFAULT_MESSAGE_DELAY)}`;
    case 'clockSkew': {
      const offset = `${formatDuration(Math.abs(fault.offset))} ${fault.offset < 0 ? 'behind' : 'ahead'}`;
      const span = fault.duration === undefined ? '' : ` ${lasting(fault.duration)}`;
      return `set the clock of ${nameOf(fault.node)} ${offset}${span}`;
    }
    case 'reset':
      return `reset the connections between ${nameOf(fault.from)} and ${nameOf(fault.to)}`;
    case 'buggify':
      return `the ${ordinal(fault.nth)} buggify(${show(fault.name)})${fault.node ? ` on ${nameOf(fault.node)}` : ''} is true`;
    case 'none':
      return fault.by === undefined ? 'no fault' : `no fault from ${printable(fault.by)}`;
  }
}
