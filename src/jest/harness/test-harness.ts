import { type Context, contexts } from '../../sim/kernel/scope';
import type { Harness, PendingMatchers, Simulating } from '../../sim/run/harness';
import type { World } from '../../sim/run/world';
import { UsageError } from '../../support/errors';
import { isThenable } from '../../support/validate';
import type { FakeTimerGuard } from './fake-timers';
import type * as LiveModule from './live-simulation';
import { TimeLimit, type Timeout } from './time-limit';

/** What all the tests of a file share. */
export interface FileFacts {
  readonly testPath: string;
  readonly rootDir: string;
  readonly projectName: string | undefined;
  readonly seed: number;
  readonly environmentOptions: Readonly<Record<string, unknown>>;
  /** Jest's configuration or command line has a `testTimeout`. */
  readonly hasTestTimeout: boolean;
  readonly fakeTimers: FakeTimerGuard;
  readonly load: (id: string) => unknown;
  /** Called once all its tests are done. */
  readonly endListeners: (() => void)[];
}

export interface TestFacts {
  readonly testName: string;
  readonly namesakes: number;
  readonly isTest: boolean;
}

export interface CallLimits {
  readonly timeout: Timeout;
  /** The test's own function, not a hook. */
  readonly isTest: boolean;
  readonly takesDone: boolean;
  /** Fails the function as Jest would have. */
  readonly fireJestTimer: (() => void) | undefined;
}

/** Says that a test or hook function has ended. */
type Finish = (error?: { reason: unknown }) => void;

/** One test with its hooks. Until it uses `sim`, this only marks its async context. */
export class TestHarness implements Harness {
  readonly testName: string;
  readonly namesakes: number;
  readonly isTest: boolean;
  readonly projectName: string | undefined;
  readonly testPath: string;
  readonly rootDir: string;
  readonly seed: number;
  readonly pendingMatchers: PendingMatchers = new Set();
  isOver = false;
  readonly #facts: FileFacts;
  readonly #context: Context = { scope: undefined, harness: this };
  readonly #endListeners: ((hasPassed: boolean) => void)[] = [];
  #live: LiveModule.LiveSimulation | undefined;
  #timeLimit: TimeLimit | undefined;
  /** Ends the running function with an error. Unset between functions. */
  #abort: ((error: unknown) => void) | undefined;

  constructor(facts: FileFacts, test: TestFacts) {
    ({ testName: this.testName, namesakes: this.namesakes, isTest: this.isTest } = test);
    ({
      projectName: this.projectName,
      testPath: this.testPath,
      rootDir: this.rootDir,
      seed: this.seed,
    } = facts);
    this.#facts = facts;
  }

  get environmentOptions(): FileFacts['environmentOptions'] {
    return this.#facts.environmentOptions;
  }

  get deadline(): number {
    return this.#timeLimit?.deadline ?? Infinity;
  }

  get timeout(): number | undefined {
    const timeout = this.#timeLimit?.timeout;
    return timeout?.isUsers ? timeout.milliseconds : undefined;
  }

  abort(error: Error): void {
    this.#abort?.(error);
  }

  simulate(simulation: Simulating): () => void {
    return this.#timeLimit?.simulate(simulation) ?? (() => undefined);
  }

  onEnd(listener: (hasPassed: boolean) => void): void {
    this.#endListeners.push(listener);
  }

  onFileEnd(listener: () => void): void {
    this.#facts.endListeners.push(listener);
  }

  checkCanSimulate(): void {
    this.#facts.fakeTimers.check();
  }

  liveWorld(): World {
    if (this.#live) return this.#live.world;
    if (!this.isTest) {
      throw new UsageError(
        "sim can't be used in beforeAll or afterAll: each test has its own. Use beforeEach.",
      );
    }
    if (this.isOver)
      throw new UsageError('sim was first used after its test had ended. Is an await missing?');
    const { LiveSimulation } = this.#facts.load('./harness/live-simulation') as typeof LiveModule;
    const live = (this.#live = new LiveSimulation(this, (error) => this.#abort?.(error)));
    this.#context.scope = live.world.kernel.root;
    if (this.#abort) live.resume();
    return live.world;
  }

  /** Calls a test or hook function that may return a promise. */
  call(fn: () => unknown, limits: CallLimits): unknown {
    let result: unknown;
    const { outcome, finish } = this.#supervise(limits);
    try {
      result = contexts.run(this.#context, fn);
    } catch (reason) {
      finish({ reason });
      return outcome;
    }
    if (isThenable(result)) {
      result.then(
        () => finish(),
        (reason: unknown) => finish({ reason }),
      );
      return outcome;
    }
    finish();
    if (result === undefined || !limits.isTest) return outcome;
    // Jest refuses a test that returns a value, and must see it to do so.
    outcome.catch(() => undefined);
    return result;
  }

  /** Calls a test or hook function that takes `done`. */
  callWithDone(
    fn: (done: (reason?: unknown) => void) => unknown,
    done: (reason?: unknown) => void,
    limits: CallLimits,
  ): unknown {
    let isJestsBusiness = false;
    const { outcome, finish } = this.#supervise(limits);
    const report = (reason?: unknown): void => {
      if (!isJestsBusiness) done(reason);
    };
    outcome.then(report, report);
    let isCalled = false;
    return contexts.run(this.#context, fn, (reason) => {
      // With no simulation, or on a second call, Jest sees `done` as it would without us.
      const isPassedOn = isCalled || (!this.#live && this.pendingMatchers.size === 0);
      if (!isCalled) isJestsBusiness = isPassedOn;
      isCalled = true;
      finish(reason ? { reason } : undefined);
      if (isPassedOn) done(reason);
    });
  }

  close(hasPassed = false): void {
    this.isOver = true;
    this.#timeLimit?.end();
    this.#live?.close();
    for (const listener of this.#endListeners.splice(0)) listener(hasPassed);
  }

  /** Runs the simulation, if there is one, until the function ends or the simulation fails. */
  #supervise(limits: CallLimits): { outcome: Promise<void>; finish: Finish } {
    let finish!: Finish;
    // After a failure the clock stands still, and clean-up hooks would wait for it in vain.
    if (this.#live?.world.kernel.failure) this.#context.scope = undefined;
    const outcome = new Promise<void>((resolve, reject) => {
      const abort = (reason: unknown): void => {
        if (this.#abort !== abort) return;
        this.#abort = undefined;
        timeLimit.end();
        this.#live?.pause();
        // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- whatever the test threw
        reject(this.#live ? this.#live.annotate(reason) : reason);
      };
      const conclude = async (): Promise<void> => {
        for (const unawaited of this.pendingMatchers) throw unawaited();
        await this.#live?.conclude(limits.isTest);
        if (timeLimit.hasCutShort) throw new Error(limits.timeout.message);
      };
      const timeLimit = (this.#timeLimit = new TimeLimit(limits.timeout, (message) => {
        if (!this.#live && limits.fireJestTimer) {
          this.#abort = undefined;
          return limits.fireJestTimer();
        }
        // Given a string, Jest points at the test's declaration, as it does for its own timeouts.
        abort(limits.takesDone ? new Error(message) : message);
      }));
      this.#abort = abort;
      this.#live?.resume();
      finish = (error) => {
        if (error) abort(error.reason);
        if (this.#abort !== abort) return;
        conclude().then(() => {
          if (this.#abort === abort) this.#abort = undefined;
          timeLimit.end();
          resolve();
        }, abort);
      };
    });
    return { outcome, finish };
  }
}
