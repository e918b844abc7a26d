import { types } from 'node:util';
import type { Circus } from '@jest/types';
import { getOrMake } from '../../support/maps';
import { HeldTimeout } from './jest-timer';
import { type CallLimits, type FileFacts, type TestFacts, TestHarness } from './test-harness';
import type { Timeout } from './time-limit';

type TestFunction = (this: unknown, done?: (reason?: unknown) => void) => unknown;

/** Where `jest.setTimeout` leaves its argument. */
const SET_TIMEOUT = Symbol.for('TEST_TIMEOUT_SYMBOL');

function fullNameOf(test: Circus.TestEntry): string {
  const names = [test.name];
  for (let block = test.parent; block.parent; block = block.parent) names.unshift(block.name);
  return names.join(' ');
}

/** Gives each test of a file its harness, and runs the test and its hooks inside it. */
export class TestFile {
  readonly #facts: FileFacts;
  readonly #harnesses = new Map<Circus.TestEntry, TestHarness>();
  /** Jest tells a hook only `this`, which it shares with the test and the test's other hooks. */
  readonly #byThis = new WeakMap<object, TestHarness>();
  /** Tests of which no function has run yet, oldest first. */
  readonly #starting = new Set<Circus.TestEntry>();
  readonly #tests = new Map<Circus.TestEntry, TestFacts>();
  readonly #nameCounts = new Map<string, number>();

  constructor(facts: Omit<FileFacts, 'endListeners'>) {
    this.#facts = { ...facts, endListeners: [] };
  }

  handle(event: Circus.Event, state: Circus.State): void {
    // Jest 29 starts concurrent tests before it announces them, so all are wrapped ahead of time.
    if (event.name === 'run_start') this.#wrapBlock(state.rootDescribeBlock, state);
    if (event.name === 'test_started') this.#starting.add(event.test);
    if (event.name !== 'test_done') return;
    this.#starting.delete(event.test);
    this.#harnesses.get(event.test)?.close(event.test.errors.length === 0);
    this.#harnesses.delete(event.test);
  }

  close(): void {
    for (const harness of this.#harnesses.values()) harness.close();
    for (const listener of this.#facts.endListeners.splice(0)) listener();
  }

  #wrapBlock(block: Circus.DescribeBlock, state: Circus.State): void {
    for (const hook of block.hooks) {
      const isShared = hook.type === 'beforeAll' || hook.type === 'afterAll';
      const testName = block.parent ? `${block.name} ${hook.type}` : hook.type;
      const shared = (): TestHarness =>
        new TestHarness(this.#facts, { testName, namesakes: 0, isTest: false });
      this.#wrap(hook, state, (self) => (isShared ? undefined : this.#harnessOfHook(self)) ?? shared());
    }
    for (const child of block.children) {
      if (child.type === 'describeBlock') this.#wrapBlock(child, state);
      else this.#wrapTest(child, state);
    }
  }

  #wrapTest(test: Circus.TestEntry, state: Circus.State): void {
    const name = fullNameOf(test);
    const namesakes = this.#nameCounts.get(name) ?? 0;
    this.#nameCounts.set(name, namesakes + 1);
    this.#tests.set(test, { testName: name, namesakes, isTest: true });
    this.#wrap(test, state, (self) => this.#harnessOf(test, self));
  }

  #wrap(
    entry: Circus.Hook | Circus.TestEntry,
    state: Circus.State,
    harnessFor: (self: unknown) => TestHarness,
  ): void {
    const fn = entry.fn as TestFunction | undefined;
    // Jest drives a generator itself, step by step, outside any context that we could set.
    if (!fn || types.isGeneratorFunction(fn)) return;
    const takesDone = fn.length > 0;
    const timeout = this.#timeoutOf(entry, state);
    const held = new HeldTimeout(timeout.milliseconds);
    (entry as { timeout: unknown }).timeout = held;
    const isTest = entry.type === 'test';
    const limits = (): CallLimits => ({ timeout, isTest, takesDone, fireJestTimer: held.fire });
    const wrapped: TestFunction = takesDone
      ? function (done) {
          return harnessFor(this).callWithDone((finish) => fn.call(this, finish), done!, limits());
        }
      : function () {
          return harnessFor(this).call(() => fn.call(this), limits());
        };
    (entry as { fn: unknown }).fn = wrapped;
  }

  #timeoutOf({ timeout, type, fn }: Circus.Hook | Circus.TestEntry, state: Circus.State): Timeout {
    const milliseconds = timeout || state.testTimeout;
    const what = `${type === 'test' ? 'test' : 'hook'}${fn.length > 0 ? ' while waiting for `done()` to be called' : ''}`;
    return {
      milliseconds,
      isUsers:
        Boolean(timeout) || Boolean(Reflect.get(globalThis, SET_TIMEOUT)) || this.#facts.hasTestTimeout,
      message: `Exceeded timeout of ${milliseconds} ms for a ${what}.\nIf it needs longer, give it a longer timeout.`,
    };
  }

  #harnessOfHook(self: unknown): TestHarness | undefined {
    const [next] = this.#starting;
    return this.#byThis.get(self as object) ?? (next && this.#harnessOf(next, self));
  }

  #harnessOf(test: Circus.TestEntry, self: unknown): TestHarness {
    const harness = getOrMake(
      this.#harnesses,
      test,
      () => new TestHarness(this.#facts, this.#tests.get(test)!),
    );
    this.#starting.delete(test);
    if (typeof self === 'object' && self !== null) this.#byThis.set(self, harness);
    return harness;
  }
}
