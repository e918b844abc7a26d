// Events in words and colours.

import { NONE, type Note } from './data';
import type { Entry } from './entries';
import type { Run } from './run';

const NUMBERS = new Intl.NumberFormat('en', { maximumFractionDigits: 3 });

/** Faults whose detail goes on from the node's name, with what joins the two. */
const FAULTS_IN_WORDS = new Map([
  ...['lostWrite', 'tornWrite', 'dnsFailure', 'endSession', 'alias'].map((type) => [type, ' '] as const),
  ...['blackhole', 'bandwidth'].map((type) => [type, "'s "] as const),
]);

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

const STATUS_TONES = { ok: '', sent: '', error: 'lost', unanswered: 'lost', late: 'paused' };

/** The class that colours an event. */
export function toneOf({ kind, keyword, call, level }: Entry): string {
  // The end of the run is no fault of a call.
  if (call)
    return (call.ending ?? call.stoppedBy ?? call.notes[0]) && !call.data.fold
      ? STATUS_TONES[call.data.status]
      : '';
  if (level) return level === 'error' ? 'lost' : level === 'warn' ? 'paused' : '';
  return kind === 'deliver' && keyword === 'duplicate' ? 'duplicated' : (TONES.get(kind) ?? '');
}

/** The first word of a row. */
export function labelOf(entry: Entry): string {
  if (entry !== entry.call?.ending) return entry.level ?? entry.kind;
  return entry.call.data.status === 'unanswered' || entry.to === NONE ? 'end' : 'reply';
}

/** What a fault did to a call, in plain words. Of several calls, the innermost tells most. */
export function harmToCall({ notes }: Entry): Note | undefined {
  return notes?.findLast(({ call }) => call !== undefined);
}

/** What follows an event's kind, short of its payload. */
export function subjectOf(run: Run, { kind, lane, type, from, to, detail, call }: Entry): string {
  if (call) return `${run.nameOf(from)}${to === NONE ? '' : ` → ${run.nameOf(to)}`}  ${call.data.request}`;
  if (kind === 'failure') return oneLine(detail);
  const joint = kind === 'fault' ? FAULTS_IN_WORDS.get(type ?? '') : undefined;
  if (joint) return oneLine(`${run.nameOf(lane)}${joint}${detail}`);
  const what =
    to === NONE
      ? [run.nameOf(lane), kind === 'state' ? '' : type]
      : [`"${type ?? ''}"`, `${run.nameOf(from)} → ${run.nameOf(to)}`];
  const isAside = detail !== undefined && lane !== NONE && kind !== 'log';
  const words = [...what, isAside ? `(${detail})` : detail];
  return oneLine(words.filter(Boolean).join(' '));
}

/** A partition's payload only repeats its words. */
export function glimpseOf({ kind, payload, call }: Entry): string {
  if (call) return call.data.outcome;
  return kind === 'partition' || kind === 'heal' ? '' : oneLine(payload);
}
