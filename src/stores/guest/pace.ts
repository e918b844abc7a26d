// When a server's timers run. A session's are exact. But Redis wakes ten times a second, which would make a virtual
// day take minutes, so steady timers grow sparser with the time for which nothing has happened.

export interface Situation {
  readonly forksPerSession: boolean;
  /** Somebody waits for a reply, or for it to shut down. */
  readonly isAwaited: boolean;
  readonly isConnected: boolean;
  /** It makes connections of its own. */
  readonly dials: boolean;
  /** Milliseconds since its last input or output. */
  readonly quietFor: number;
}

/** The share of the quiet time by which what a steady timer sends may come late. */
const SLACK = { awaited: 1 / 1_000, unawaited: 1 / 50, chores: 1 / 5 };
/** Beside sessions, only chores run. They stop waking the run, so that a lock that is never freed is a deadlock. */
const CHORES_ARE_OVER = 30_000;

function isWatched({ forksPerSession, isAwaited, isConnected, dials, quietFor }: Situation): boolean {
  return dials || ((isAwaited || isConnected) && !(forksPerSession && quietFor > CHORES_ARE_OVER));
}

/**
 * Timers that fell due between two alarms are made up for, 1/density of the quiet time apart. Each of Redis's looks
 * at only a few of the keys that may have expired, so it needs nearly all.
 */
export function densityOf(situation: Situation): number {
  return isWatched(situation) && !situation.forksPerSession ? 1_000 : 10;
}

/** `timers` says in how many milliseconds the next are due. With nobody to notice, they run before the next input. */
export function nextAlarm(
  situation: Situation,
  timers: { readonly any: number; readonly ofSession: number },
): { inMs: number; isBackground: boolean } {
  const { forksPerSession, isAwaited, dials, quietFor } = situation;
  const isChore = forksPerSession && !dials && !isAwaited;
  const slack = quietFor * SLACK[isAwaited ? 'awaited' : isChore ? 'chores' : 'unawaited'];
  const steady = isWatched(situation) ? Math.max(timers.any, slack) : Infinity;
  const exact = forksPerSession ? timers.ofSession : Infinity;
  // A steady tick is no reason for a run to go on, but a statement that waits for a timer is.
  return { inMs: Math.min(steady, exact), isBackground: !(isAwaited && exact < Infinity) };
}
