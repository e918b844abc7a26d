import { describeEvent } from '../../sim/kernel/events';
import { formatDuration, printable } from '../../support/text';
import { oneLine, words } from '../../support/short-text';
import type { Exchange, StoryEvent } from './types';

/** Whole milliseconds are enough to read, though latencies have fractions. */
export function durationOf(ms: number): string {
  return formatDuration(ms >= 10_000 ? Math.round(ms / 100) * 100 : Math.round(ms));
}

/** A crash, a partition or the like, in words. */
export function describeIncident(event: StoryEvent): string {
  const { kind, type, detail, payload } = event;
  const node = printable(event.node ?? '');
  if (event.isOwnExit) return `${node} exited`;
  if (kind === 'crash')
    return `${node} ${!event.how ? 'crashed' : event.how === 'kill' ? 'was killed' : 'lost power'}`;
  if (kind === 'restart') return `${node} restarted`;
  if (kind === 'pause') return `${node} froze`;
  if (kind === 'resume') return `${node} went on`;
  if (kind !== 'fault') return oneLine(describeEvent(event));
  if (type === 'signal') return oneLine(`${node} got ${String(payload)}`);
  if (type === 'reset')
    return oneLine(
      `a reset broke ${node}'s ${event.connections === 1 ? `connection with ${event.peer}` : detail}`,
    );
  if (type === 'cut') return oneLine(`${node}'s input was cut (${detail})`);
  if (type === 'blackhole' || type === 'bandwidth') return oneLine(`${node}'s ${detail}`);
  if (['lostWrite', 'tornWrite', 'dnsFailure', 'endSession', 'alias'].includes(type ?? ''))
    return oneLine(`${node} ${detail}`);
  if (type === 'clockSkew' && typeof payload === 'number')
    return `${node}'s clock is ${payload === 0 ? 'right again' : `${formatDuration(Math.abs(payload))} ${payload > 0 ? 'ahead' : 'behind'}`}`;
  return oneLine(words(node, describeEvent(event)));
}

/** Why an asker stopped waiting: it crashed with `event`, or else gave up. */
export function describeLeaving({ from, start }: Exchange, event: StoryEvent): string {
  return event.kind === 'crash'
    ? describeIncident(event)
    : `${from} gave up after ${durationOf(event.time - start)}`;
}

/** A reply that came after its asker had left with `event`. */
export function describeLateness(event: StoryEvent, reply: string): string {
  return `too late${event.kind === 'crash' ? ` (${describeIncident(event)})` : ''}: ${reply}`;
}
