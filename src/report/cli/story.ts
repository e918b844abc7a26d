import { readEvents } from '../recording/read';
import type { RecordingInfo } from '../recording/types';
import { storyOf } from '../story/story';
import { levelOf, tellContrast, tellStory } from '../story/tell';
import { printable } from '../../support/text';

const HEADING = 'What happened';
const SHORT_HEIGHT = 26;
/** A story needs all events in memory, which the timeline of a longer run must not. */
const MOST_EVENTS_UNASKED = 100_000;

function contrastIn({ contrast }: RecordingInfo): string[] {
  return contrast ? tellContrast(contrast) : [];
}

/** As the run's report told it. Nothing if the timeline says it all. */
export function shortStory(info: RecordingInfo): string[] {
  if (info.eventCount > MOST_EVENTS_UNASKED) return [];
  const events = [...readEvents(info)];
  if (levelOf(events) === 'events') return [];
  return [
    '',
    ...tellStory(storyOf(events), HEADING, SHORT_HEIGHT, info.failure?.message),
    ...contrastIn(info),
  ];
}

export function wholeStory(info: RecordingInfo): string[] {
  const lines = tellStory(storyOf([...readEvents(info)]), HEADING, Infinity, info.failure?.message);
  return [...(lines.length > 0 ? lines : ['The run had no exchange.']), ...contrastIn(info)];
}

export function storyAsJson(info: RecordingInfo): string {
  const { test, seed, effects, failure, contrast } = info;
  const story = storyOf([...readEvents(info)]);
  return printable(JSON.stringify({ test, seed, failure, effects, ...story, contrast }));
}
