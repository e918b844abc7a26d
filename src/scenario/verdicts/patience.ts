// When a search calls a run endless. No number of events proves that, so a run gets many times what the
// scenario's other runs needed, and a suspect is first compared with the same case without its faults.

import type { Fault } from '../../faults/types';
import type { Kernel } from '../../kernel/kernel';
import type { OverdueTest, RunLength } from '../../simulation/endless';
import { real } from '../../support/real';
import type { Case, Definition, Outcome, Property, RunSettings } from '../run-case';

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
/** Past this many times the longest finished run, and past one of the margins below, a run is overdue. */
const TIMES_USUAL = 3;
/** Longer than the timeouts, leases and back-offs that most systems recover by. */
const MARGIN: RunLength = { time: 10 * MINUTE, steps: 5_000 };
/** For a run that uses up its share of real time first: a slow loop, or else a tight one. */
const MARGINS_WHEN_LATE: readonly RunLength[] = [
  { time: 30_000, steps: 500 },
  { time: 0, steps: 5_000 },
];
/** Enough to tell the smaller cases of an endless run apart. The last of them gets the full time again. */
const MARGINS_WHEN_SHRINKING: readonly RunLength[] = [
  { time: 30_000, steps: 0 },
  { time: 0, steps: 2_000 },
];
/** The rest of the test's time is for shrinking the run and for making it once more. */
const SHARE_OF_REAL_TIME = 0.3;
/** This many finished runs show how long a scenario without an input takes. */
const RUNS_TO_KNOW_LENGTH = 5;

/** When a timer that is set now for up to a day, such as a lease or a TTL, has had its effect. */
function afterLongTimers(kernel: Kernel): number {
  const { now, queue } = kernel;
  return (
    queue.tasks.reduce((last, { time }) => (time <= now + DAY ? Math.max(last, time) : last), now) + MINUTE
  );
}

function overdueTimeOf({ world: { kernel, cluster } }: Outcome): number {
  return Math.floor(kernel.now - cluster.faultsEndAt);
}

type Demands = Pick<Fault, 'mustEndWithin'>;

/** The case, with a schedule that says by itself what the run waits for, so that it fails alike anywhere. */
function demanding(given: Case, demands: Demands): Case {
  if (Object.keys(demands).length === 0) return given;
  const last: Fault = given.faults.at(-1) ?? { kind: 'none' };
  return { ...given, faults: [...given.faults.slice(0, -1), { ...last, ...demands }] };
}

function withoutDemands(given: Case): Case {
  const faults = given.faults.flatMap(({ mustEndWithin, mustFinish, ...fault }) =>
    (mustEndWithin ?? mustFinish) !== undefined && Object.keys(fault).length === 1 ? [] : [fault],
  );
  return { ...given, faults };
}

/** How one failure is shrunk. */
export interface ShrinkingPatience {
  readonly start: Outcome;
  /** For each smaller case. */
  readonly settings: Pick<RunSettings, 'isOverdue'>;
  /** The smallest case as it is reported. */
  readonly finalCase: (smallest: Case) => Case;
}

/** What one search knows of how long its runs take. */
export class Patience {
  readonly #definition: Definition;
  readonly #realTime: number;
  #usual: RunLength = { time: 0, steps: 0 };
  #finishedRuns = 0;

  /** `allowance` is the real time that the test had left when the search began. */
  constructor(definition: Definition, allowance: number) {
    this.#definition = definition;
    this.#realTime = allowance * SHARE_OF_REAL_TIME;
  }

  /** The property, failing too for a run that never ends. */
  watching(property: Property): Property {
    const attempt: Property = async (given, settings) => {
      const outcome = await property(given, { ...settings, isOverdue: this.#test(settings.realDeadline) });
      if (!outcome.failure) this.#learn(outcome);
      return outcome;
    };
    return async (given, settings) => {
      const suspect = await attempt(given, settings);
      const withoutFaults = { seed: given.seed, input: given.input, faults: [] };
      if (suspect.failure?.kind !== 'endless') return suspect;
      const isLengthKnown = !this.#definition.input && this.#finishedRuns >= RUNS_TO_KNOW_LENGTH;
      if (isLengthKnown) return suspect;
      const calm = await property(withoutFaults, settings);
      if (calm.failure?.kind === 'timeout') return { ...calm, case: suspect.case };
      this.#learn(calm);
      const length = { time: overdueTimeOf(suspect), steps: suspect.world.kernel.steps };
      return this.#isPast(length, MARGINS_WHEN_LATE) ? suspect : attempt(suspect.case, settings);
    };
  }

  forShrinking(failed: Outcome): ShrinkingPatience {
    const start = { ...failed, case: withoutDemands(failed.case) };
    if (failed.failure?.kind !== 'endless')
      return { start, settings: { isOverdue: this.#test(Infinity) }, finalCase: (smallest) => smallest };
    const mustEndWithin = overdueTimeOf(failed);
    const knowsLength = this.#finishedRuns > 0;
    const isOverdue: OverdueTest = (length) =>
      length.time >= mustEndWithin || (knowsLength && this.#isPast(length, MARGINS_WHEN_SHRINKING));
    const finalCase = (smallest: Case): Case => demanding(smallest, { mustEndWithin });
    return { start, settings: { isOverdue }, finalCase };
  }

  #learn({ world: { kernel } }: Outcome): void {
    const { time, steps } = this.#usual;
    this.#finishedRuns++;
    this.#usual = { time: Math.max(time, kernel.now), steps: Math.max(steps, kernel.steps) };
  }

  #isPast({ time, steps }: RunLength, margins: readonly RunLength[]): boolean {
    const usual = this.#usual;
    return margins.some(
      (margin) =>
        time > TIMES_USUAL * usual.time + margin.time && steps > TIMES_USUAL * usual.steps + margin.steps,
    );
  }

  /** One test may serve several runs, one after the other. */
  #test(realDeadline = Infinity): OverdueTest {
    const lateAt =
      realDeadline === Infinity ? Infinity : Math.min(real.now() + this.#realTime, realDeadline - 20);
    const halfway = [{ time: MARGIN.time / 2, steps: MARGIN.steps / 2 }];
    const timersEnds = new WeakMap<Kernel, number>();
    return (length, kernel) => {
      if (!this.#isPast(length, MARGINS_WHEN_LATE)) return false;
      const { now } = kernel;
      const isLate = real.now() > lateAt;
      if (!isLate && !this.#isPast(length, halfway)) return false;
      const timersEnd = timersEnds.get(kernel) ?? afterLongTimers(kernel);
      timersEnds.set(kernel, timersEnd);
      return isLate ? timersEnd - now < MARGIN.time : now > timersEnd && this.#isPast(length, [MARGIN]);
    };
  }
}
