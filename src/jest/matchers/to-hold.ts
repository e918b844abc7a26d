import type { MatcherContext } from 'expect';
import { Scenario } from '../../search/scenario';
import { outlastFaults, settle } from '../../sim/run/run-end';
import { Simulation } from '../../kits/simulation';
import { refuse } from '../../support/validate';
import { leftExpectsUnreached, UNREACHED_EXPECTS } from '../expect/unreached-expects';
import { applyChecker, type MatcherResult } from './apply';

/** The type of `expect(…).toHold`. */
export interface ToHold<Result> {
  /** A scenario's body, its `expect`s and its invariants pass in every run. */
  toHold(): Result;
}

/** @internal */
export function toHold(this: MatcherContext, received: unknown, ...extra: unknown[]): Promise<MatcherResult> {
  return applyChecker({ context: this, name: 'toHold', received }, () => {
    if (!(received instanceof Scenario || received instanceof Simulation)) {
      refuse('The subject of toHold()', 'a scenario or sim', received);
    }
    if (extra.length > 0)
      refuse('The argument of toHold()', 'left out (runs and seed are options of the scenario)', extra[0]);
    // A broken invariant or an uncaught error ends the run by itself.
    return async ({ world, playOut }) => {
      if (received instanceof Scenario) await playOut();
      else await outlastFaults(world().injector).then(() => settle(world().kernel));
      if (received instanceof Scenario && leftExpectsUnreached(Scenario.definitionOf(received).body))
        return { pass: false, isEmpty: true, message: () => UNREACHED_EXPECTS };
      return { pass: true, message: () => 'No invariant was violated, and no error escaped.' };
    };
  });
}
