import type { JestEnvironment } from '@jest/environment';
import { TIMER_FUNCTIONS } from '../../node/time/timers';
import { currentScope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';

const CONFLICT =
  "sim can't be used together with jest.useFakeTimers(): both replace the clock. sim's time is virtual " +
  'already, so remove the call (or fakeTimers.enableGlobally) and use sim.clock.advance(), or call ' +
  'jest.useRealTimers() first.';

/** Keeps Jest's fake timers and a simulation apart, whichever comes first. */
export class FakeTimerGuard {
  readonly #inUse = new Set<object>();

  constructor({ fakeTimers: legacy, fakeTimersModern: modern }: JestEnvironment) {
    const forwarders = Object.fromEntries(TIMER_FUNCTIONS.map((name) => [name, globalThis[name]]));
    for (const timers of [legacy, modern]) {
      if (!timers) continue;
      const useFakeTimers = timers.useFakeTimers.bind(timers) as (config?: unknown) => void;
      const useRealTimers = timers.useRealTimers.bind(timers);
      timers.useFakeTimers = (config?: unknown) => {
        if (currentScope()?.isActive) throw new UsageError(CONFLICT);
        this.#inUse.add(timers);
        useFakeTimers(config);
      };
      timers.useRealTimers = () => {
        this.#inUse.delete(timers);
        useRealTimers();
        // The legacy timers put back the functions that they saw before ours were installed.
        if (timers === legacy) Object.assign(globalThis, forwarders);
      };
    }
  }

  /** Throws while fake timers are on. */
  readonly check = (): void => {
    if (this.#inUse.size > 0) throw new UsageError(CONFLICT);
  };
}
