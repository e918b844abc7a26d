// Events in words and colours.

import { NONE } from './data';
import type { Entry, Run } from './run';

const NUMBERS = new Intl.NumberFormat('en', { maximumFractionDigits: 3 });

const TONES = new Map(
  Object.entries({
    drop: 'lost',
    duplicate: 'duplicated',
    crash: 'down',
    fault: 'down',
    failure: 'failure',
    delay: 'paused',
    hold: 'paused',
    pause: 'paused',
    partition: 'parted',
    heal: 'parted',
    state: 'changed',
    accept: 'changed',
  }),
);

export function numberText(value: number): string {
  return NUMBERS.format(value);
}

export function timeText(time: number): string {
  return `${numberText(time)} ms`;
}

export function oneLine(text = '', longest = 300): string {
  return text.slice(0, longest).replace(/\n\s*/g, ' ');
}

/** The class that colours an event. */
export function toneOf({ kind, detail }: Entry): string {
  return kind === 'deliver' && detail === 'duplicate' ? 'duplicated' : (TONES.get(kind) ?? '');
}

/** What follows an event's kind, short of its payload. */
export function subjectOf(run: Run, { kind, lane, type, from, to, detail }: Entry): string {
  if (kind === 'failure') return oneLine(detail);
  const what =
    to === NONE
      ? [run.nameOf(lane), kind === 'state' ? '' : type]
      : [`"${type ?? ''}"`, `${run.nameOf(from)} → ${run.nameOf(to)}`];
  const isAside = detail !== undefined && lane !== NONE && kind !== 'log';
  const words = [...what, isAside ? `(${detail})` : detail];
  return oneLine(words.filter(Boolean).join(' '));
}

/** A partition's payload only repeats its words. */
export function glimpseOf({ kind, payload }: Entry): string {
  return kind === 'partition' || kind === 'heal' ? '' : oneLine(payload);
}
