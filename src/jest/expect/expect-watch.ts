import type { Circus } from '@jest/types';
import type { Expect, MatcherState } from 'expect';
import { Patches } from '../../node/patches';
import { currentScope } from '../../sim/kernel/scope';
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
      onCall: (blank) => this.#swallowed?.noteCall(blank),
      onFailure: (error, isBlank) => this.#swallowed?.noteFailure(error, isBlank),
    });
    listenToAssert(this.#patches, {
      onUse: () => this.#swallowed?.noteAttempt(),
      onFailure: (error) => this.#swallowed?.noteFailedAssert(error),
    });
    redirectState<Counts>(
      expect.getState(),
      Object.keys(NO_ASSERTIONS) as (keyof Counts)[],
      (shared) => {
        const world = callersWorld();
        return world?.kernel.isScenario
          ? ((world.upper.assertionCounts ??= this.#startCounts(world)) as Counts)
          : shared;
      },
      (key) => {
        const world = callersWorld();
        if (!world || key !== 'assertionCalls' || expect.getState().assertionCalls === 0) return;
        if (world.kernel.isScenario) this.#assertionsInRuns++;
        this.#swallowed?.noteAssertion();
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
  get #swallowed(): SwallowedExpects | undefined {
    const world = callersWorld();
    if (!world) return undefined;
    return (world.upper.swallowedExpects ??= new SwallowedExpects(
      world.unchecked,
      world.finalChecks,
      (error) => !this.#expect.getState().suppressedErrors.includes(error),
    )) as SwallowedExpects;
  }
}

function callersWorld(): World | undefined {
  const scope = currentScope();
  return scope && World.of(scope.kernel);
}
