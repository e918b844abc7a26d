import { types } from 'node:util';
import type { Circus } from '@jest/types';
import { type FileFacts, TestHarness } from './test-harness';

type TestFunction = (this: unknown, done?: (reason?: unknown) => void) => unknown;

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

  constructor(facts: FileFacts) {
    this.#facts = facts;
  }

  handle(event: Circus.Event, state: Circus.State): void {
    // Jest 29 starts concurrent tests before it announces them, so all are wrapped ahead of time.
    if (event.name === 'run_start') this.#wrapBlock(state.rootDescribeBlock, state);
    if (event.name === 'test_started') this.#starting.add(event.test);
    if (event.name !== 'test_done') return;
    this.#starting.delete(event.test);
    this.#harnesses.get(event.test)?.close();
    this.#harnesses.delete(event.test);
  }

  close(): void {
    for (const harness of this.#harnesses.values()) harness.close();
  }

  #wrapBlock(block: Circus.DescribeBlock, state: Circus.State): void {
    for (const hook of block.hooks) {
      const isShared = hook.type === 'beforeAll' || hook.type === 'afterAll';
      const shared = (): TestHarness =>
        new TestHarness(this.#facts, `${block.parent ? block.name : ''} ${hook.type}`.trim(), false);
      this.#wrap(hook, state, (self) => (isShared ? undefined : this.#harnessOfHook(self)) ?? shared());
    }
    for (const child of block.children) {
      if (child.type === 'describeBlock') this.#wrapBlock(child, state);
      else this.#wrap(child, state, (self) => this.#harnessOf(child, self));
    }
  }

  #wrap(
    entry: Circus.Hook | Circus.TestEntry,
    state: Circus.State,
    harnessFor: (self: unknown) => TestHarness,
  ): void {
    const fn = entry.fn as TestFunction | undefined;
    // Jest drives a generator itself, step by step, outside any context that we could set.
    if (!fn || types.isGeneratorFunction(fn)) return;
    const limitsOf = () => ({ timeout: entry.timeout || state.testTimeout, isTest: entry.type === 'test' });
    const wrapped: TestFunction =
      fn.length > 0
        ? function (done) {
            return harnessFor(this).callWithDone((finish) => fn.call(this, finish), done!, limitsOf());
          }
        : function () {
            return harnessFor(this).call(() => fn.call(this), limitsOf());
          };
    (entry as { fn: unknown }).fn = wrapped;
  }

  #harnessOfHook(self: unknown): TestHarness | undefined {
    const [next] = this.#starting;
    return this.#byThis.get(self as object) ?? (next && this.#harnessOf(next, self));
  }

  #harnessOf(test: Circus.TestEntry, self: unknown): TestHarness {
    const harness = this.#harnesses.get(test) ?? new TestHarness(this.#facts, fullNameOf(test), true);
    this.#harnesses.set(test, harness);
    this.#starting.delete(test);
    if (typeof self === 'object' && self !== null) this.#byThis.set(self, harness);
    return harness;
  }
}
