// The part of a report that says what happened in the run.

import { isDeepStrictEqual } from 'node:util';
import { formatEvents, type SimEvent } from '../../sim/kernel/events';
import { storyOf } from '../../report/story/story';
import { levelOf, tellStory, WIDTH } from '../../report/story/tell';
import { cut } from '../../support/short-text';
import type { StoryEvent } from '../../report/story/types';
import { listOf } from '../../support/text';

const EVENTS_SHOWN = 8;
/** The rows of a screen that a report may fill. Jest's heading of the test takes the rest of 40. */
const SCREEN_HEIGHT = 37;
const STORY_HEIGHTS = { least: 10, sockets: 26, requests: 16 };

/** A broadcast is one line, so that it doesn't crowd out what led to it. */
function foldBroadcasts(events: readonly SimEvent[]): SimEvent[] {
  const folded: { event: SimEvent; recipients: string[] }[] = [];
  for (const event of events) {
    const last = folded.at(-1);
    const isAlike = (['kind', 'time', 'from', 'type'] as const).every(
      (key) => last?.event[key] === event[key],
    );
    const { to = '' } = event;
    const isMore = last && event.kind === 'send' && isAlike && !last.recipients.includes(to);
    if (isMore && isDeepStrictEqual(last.event.payload, event.payload)) last.recipients.push(to);
    else folded.push({ event, recipients: [to] });
  }
  return folded.map(({ event, recipients }) =>
    recipients.length > 1 ? { ...event, to: listOf(recipients, 5) } : event,
  );
}

export function describeLastEvents(events: readonly SimEvent[]): string[] {
  const telling = events.slice(-1_000).filter(({ kind }) => kind !== 'timer');
  const last = (telling.length > 0 ? foldBroadcasts(telling) : events).slice(-EVENTS_SHOWN);
  return last.length === 0 ? [] : ['Last events:', ...formatEvents(last).map((line) => cut(line, WIDTH))];
}

/** The run's story, in the room that the `rest` of the report leaves on a screen, or else its last events. */
export function describeRun(
  events: readonly StoryEvent[],
  rest: readonly string[],
  failure?: string,
): string[] {
  const level = levelOf(events);
  if (level === 'events') return describeLastEvents(events);
  const rows = rest.flatMap((text) => text.split('\n')).map(({ length }) => Math.ceil(length / WIDTH) || 1);
  const room = SCREEN_HEIGHT - rows.reduce((sum, count) => sum + count, 0);
  const height = Math.min(STORY_HEIGHTS[level], Math.max(STORY_HEIGHTS.least, room));
  const lines = tellStory(
    storyOf(events),
    level === 'sockets' ? 'What happened' : 'Last events',
    height,
    failure,
  );
  return lines.length > 0 ? lines : describeLastEvents(events);
}
