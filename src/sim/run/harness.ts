import { contexts } from '../kernel/scope';
import type { World } from './world';

/** What the test runner tells about the running test or hook. */
export interface Harness {
  /** With its describe blocks, as `jest -t` matches it. */
  readonly testName: string;
  /** How many earlier tests of the file have the same name. */
  readonly namesakes: number;
  /** False in `beforeAll` and `afterAll`. */
  readonly isTest: boolean;
  /** The `displayName` of the Jest project, if it has one. */
  readonly projectName: string | undefined;
  readonly testPath: string;
  readonly rootDir: string;
  /** The runner's own seed, which `jest --seed` sets. */
  readonly seed: number;
  /** The project's `testEnvironmentOptions`. */
  readonly environmentOptions: Readonly<Record<string, unknown>>;
  /** When the running function's timeout runs out, by `real.now()`. `Infinity` while it is lifted. */
  readonly deadline: number;
  /** The real milliseconds that the user gave the running function, if any. */
  readonly timeout: number | undefined;
  /** Once true, a search that is still going has nobody to report to. */
  readonly isOver: boolean;
  readonly pendingMatchers: PendingMatchers;
  /** Calls `listener` once the test and its hooks are done. */
  onEnd(listener: (hasPassed: boolean) => void): void;
  /** Calls `listener` once all tests of the file are done. */
  onFileEnd(listener: () => void): void;
  /** Lifts Jest's default timeout, until the function that it returns is called. */
  simulate(simulation: Simulating): () => void;
  /** Fails the running function at once. */
  abort(error: Error): void;
  /** Throws if something else has replaced the clock. */
  checkCanSimulate(): void;
  /** The test's own simulation. The first call starts it. */
  liveWorld(): World;
}

/** A search or a run that is under way. */
export interface Simulating {
  /** A campaign lifts a timeout that the user set too. */
  readonly isCampaign?: boolean;
  /** Called when such a timeout runs out. */
  readonly onTimeout?: () => void;
}

/** Matchers that were called and aren't decided yet, each as an error that says it wasn't awaited. */
export type PendingMatchers = Set<() => Error>;

export function currentHarness(): Harness | undefined {
  return contexts.getStore()?.harness as Harness | undefined;
}
