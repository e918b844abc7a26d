import type { Circus } from '@jest/types';
import type { Expect, MatcherState } from 'expect';
import { Patches } from '../../node/patches';
import { contexts } from '../../sim/kernel/scope';
import { World } from '../../sim/run/world';
import { listenToAssert } from './assert-hooks';
import { listenToExpect, redirectState } from './expect-hooks';
import { SwallowedExpects } from './swallowed-expects';

/** What `expect.assertions` and `expect.hasAssertions` work with. */
const NO_ASSERTIONS = {
  assertionCalls: 0,
  expectedAssertionsNumber: null,
  expectedAssertionsNumberError: undefined,
  isExpectingAssertions: false,
  isExpectingAssertionsError: undefined,
};

type Counts = Pick<MatcherState, keyof typeof NO_ASSERTIONS>;

/** Gives each run of a scenario its own count of assertions, and looks out for swallowed ones in any run. */
export class ExpectWatch {
  readonly #expect: Expect;
  readonly #patches = new Patches();
  /** Made by the runs of the current test. */
  #assertionsInRuns = 0;

  constructor(expect: Expect) {
    this.#expect = expect;
    listenToExpect(expect, {
      onCall: (blank) => {
        const here = simulatedCaller();
        if (here) this.#swallowedIn(here.world).noteCall(blank, here.context);
      },
      onFailure: (error, isBlank) => {
        const here = simulatedCaller();
        if (here) this.#swallowedIn(here.world).noteFailure(error, isBlank, here.context);
      },
    });
    listenToAssert(this.#patches, {
      onUse: () => {
        const here = simulatedCaller();
        if (here) this.#swallowedIn(here.world).noteAttempt(here.context);
      },
      onFailure: (error) => {
        const here = simulatedCaller();
        if (here) this.#swallowedIn(here.world).noteFailedAssert(error, here.context);
      },
    });
    redirectState<Counts>(
      expect.getState(),
      Object.keys(NO_ASSERTIONS) as (keyof Counts)[],
      (shared) => {
        const world = simulatedCaller()?.world;
        return world?.kernel.isScenario
          ? ((world.upper.assertionCounts ??= this.#startCounts(world)) as Counts)
          : shared;
      },
      (key) => {
        const here = simulatedCaller();
        if (!here || key !== 'assertionCalls' || expect.getState().assertionCalls === 0) return;
        if (here.world.kernel.isScenario) this.#assertionsInRuns++;
        this.#swallowedIn(here.world).noteAssertion(here.context);
      },
    );
  }

  handle({ name }: Circus.Event): void {
    if (name === 'run_finish') this.#patches.undo();
    if (name === 'test_done') this.#assertionsInRuns = 0;
    if (name !== 'test_fn_success' && name !== 'hook_success') return;
    // A test may mean its runs' assertions too, as one does that makes a single run and asserts inside it.
    const { assertionCalls, expectedAssertionsNumber, isExpectingAssertions } = this.#expect.getState();
    const total = assertionCalls + this.#assertionsInRuns;
    if (expectedAssertionsNumber === total || (isExpectingAssertions && assertionCalls === 0)) {
      this.#expect.setState({ assertionCalls: total });
      this.#assertionsInRuns = 0;
    }
  }

  #startCounts(world: World): Counts {
    world.finalChecks.push(() => {
      const [missed] = world.kernel.root.enter(() => this.#expect.extractExpectedAssertionsErrors());
      if (missed) throw missed.error;
    });
    return { ...NO_ASSERTIONS };
  }

  // A snapshot that differs isn't thrown: Jest fails the test for it at the end.
  #swallowedIn(world: World): SwallowedExpects {
    return (world.upper.swallowedExpects ??= new SwallowedExpects(
      world.unchecked,
      world.finalChecks,
      (error) => !this.#expect.getState().suppressedErrors.includes(error),
    )) as SwallowedExpects;
  }
}

function simulatedCaller() {
  const context = contexts.getStore();
  const world = context?.scope && World.of(context.scope.kernel);
  return world && { world, context };
}
