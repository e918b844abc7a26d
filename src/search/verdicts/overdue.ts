// When a run is called endless. No number of events proves that, so a run gets several times what its case needs
// without faults, and a wide margin. Nothing else counts, so a case fails alike in a search, a pin and a replay.

import type { Kernel } from '../../sim/kernel/kernel';
import type { OverdueTest, RunLength } from '../../sim/run/endless';

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const TIMES_CALM = 3;
/** Longer than the timeouts, leases and back-offs that most systems recover by. */
const MARGIN: RunLength = { time: 10 * MINUTE, steps: 5_000 };
/** A tight loop would take very many events to last that long. */
const MARGINS: readonly RunLength[] = [MARGIN, { time: -Infinity, steps: 250_000 }];
/** Enough to tell the smaller cases of an endless run apart. The last of them gets the full margins again. */
const HASTY_MARGINS: readonly RunLength[] = [
  { time: 30_000, steps: 0 },
  { time: -Infinity, steps: 2_000 },
];

/** What a case is taken to need without faults, until a run outlasts that by a margin. */
export const GUESS: RunLength = { time: 10_000, steps: 1_000 };
export const HASTY_GUESS: RunLength = { time: 2_000, steps: 100 };

/** Whether a run has outlasted `calm`, the length of its case without faults, by one of the margins. */
export function isPastMargin({ time, steps }: RunLength, calm: RunLength, isHasty = false): boolean {
  return (isHasty ? HASTY_MARGINS : MARGINS).some(
    (margin) => time > TIMES_CALM * calm.time + margin.time && steps > TIMES_CALM * calm.steps + margin.steps,
  );
}

/** When a timer that is set now for up to a day, such as a lease or a TTL, has had its effect. */
function afterLongTimers({ now, queue }: Kernel): number {
  return (
    queue.tasks.reduce((last, { time }) => (time <= now + DAY ? Math.max(last, time) : last), now) + MINUTE
  );
}

/** For one run. */
export function overdueTest(calm: RunLength, isHasty = false): OverdueTest {
  if (isHasty) return (length) => isPastMargin(length, calm, true);
  let waitsUntil: number | undefined;
  return (length, kernel) => {
    if (!isPastMargin(length, calm)) return false;
    const { now, waits } = kernel;
    if (waitsUntil === undefined) {
      const timersEnd = afterLongTimers(kernel);
      // The timers that a tight loop has pending are its own, unless they are far off.
      const isTight = length.time < MARGIN.time && timersEnd - now < MARGIN.time;
      waitsUntil = isTight ? Math.min(waits.latestAwaited, timersEnd) : timersEnd;
    }
    return now >= waitsUntil;
  };
}
