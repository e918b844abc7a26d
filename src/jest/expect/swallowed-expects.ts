import process from 'node:process';
import { stripVTControlCharacters } from 'node:util';
import { type Context, contexts, outsideSimulation } from '../../sim/kernel/scope';
import { placeOf, userFramesOf } from '../../search/failure-signature';
import { currentHarness } from '../../sim/run/harness';
import type { Unchecked } from '../../sim/run/unchecked';

/** One is enough to fail the run, and each costs memory and time. */
const MAX_KEPT = 100;

interface FailedExpect {
  readonly error: Error;
  readonly kind: 'expect' | 'assert';
  /** Where it was called. */
  readonly place: string | undefined;
  readonly node: string | undefined;
  readonly request: Context['request'];
  /** True until the promise jobs that follow the failure have run. */
  isFresh: boolean;
  /** Another assertion has begun since, so the next to be made isn't one that was waiting for this error. */
  isFollowed: boolean;
  /** Whatever caught the error has looked at its message. */
  isRead: boolean;
}

/**
 * The failed assertions of one run. If the run passes, something caught them. That was on purpose if the
 * same code made the assertion again, as a wait-for helper does, or went straight on to one about the error,
 * as `toThrow` and `.rejects` do. The handler of another HTTP request is not the same code.
 */
export class SwallowedExpects {
  readonly #failures = new Set<FailedExpect>();
  #lastBlank: Error | undefined;

  constructor(unchecked: Unchecked, finalChecks: (() => void)[], isThrown: (error: Error) => boolean) {
    finalChecks.push(() => {
      for (const failure of this.#failures) {
        if (isThrown(failure.error))
          unchecked.add(`swallowed ${failure.place}`, describe(failure), failure.error);
      }
    });
  }

  noteCall(blank: Error): void {
    this.#lastBlank = blank;
    this.noteAttempt();
  }

  noteAttempt(): void {
    const { scope, request } = contexts.getStore()!;
    for (const failure of this.#failures) failure.isFollowed = true;
    const earlier = [...this.#failures].filter((old) => old.node === scope?.node && old.request === request);
    if (earlier.length === 0) return;
    // Not from the blank: a stack keeps the message that its error had when it was first read.
    const place = readStack(placeOf, new Error());
    for (const failure of earlier) if (failure.place === place) this.#failures.delete(failure);
  }

  noteAssertion(): void {
    const { request } = contexts.getStore()!;
    for (const failure of this.#failures) {
      const isAboutIt = failure.isFresh && (failure.isRead || !failure.isFollowed);
      if (isAboutIt && failure.request === request) this.#failures.delete(failure);
    }
  }

  noteFailure(error: Error, isBlank: boolean): void {
    const failure = this.#add('expect', error, isBlank ? error : (this.#lastBlank ?? error));
    if (!failure) return;
    let { message } = error;
    // Jest reads it too, for the stack, before it adds the result and throws.
    Object.defineProperty(error, 'message', {
      get: () => ((failure.isRead ||= 'matcherResult' in error || isBlank), message),
      set: (value: string) => (message = value),
    });
    afterPromiseJobs(() => Reflect.defineProperty(error, 'message', { value: message, writable: true }));
  }

  /** Apps and libraries validate with `assert` and catch its errors, so only the test file's own count. */
  noteFailedAssert(error: Error): void {
    const call = new Error();
    const [caller] = readStack(userFramesOf, call);
    if (caller?.includes(`${currentHarness()?.testPath}:`)) this.#add('assert', error, call);
  }

  #add(kind: FailedExpect['kind'], error: Error, call: Error): FailedExpect | undefined {
    const { scope, request } = contexts.getStore()!;
    if (!scope?.isActive || this.#failures.size === MAX_KEPT) return undefined;
    const place = readStack(placeOf, call);
    const failure = {
      kind,
      error,
      place,
      node: scope.node,
      request,
      isFresh: true,
      isFollowed: false,
      isRead: false,
    };
    this.#failures.add(failure);
    afterPromiseJobs(() => (failure.isFresh = false));
    return failure;
  }
}

/** A tick that a promise job asks for comes after all promise jobs. */
function afterPromiseJobs(action: () => unknown): void {
  void Promise.resolve().then(() => process.nextTick(action));
}

/** The first look at a stack loads source maps, which must not draw from a run's random numbers. */
function readStack<T>(read: (error: Error) => T, error: Error): T {
  return outsideSimulation(() => read(error));
}

function describe({ kind, error, node, place }: FailedExpect): string {
  const where = `${node === undefined ? '' : ` in node "${node}"`}${place ? ` at ${place}` : ''}`;
  return (
    `An ${kind} failed${where}, but something caught its error, as Express or a catch does, and the run went on. ` +
    `Note what the code saw, and assert on that where nothing catches it. To wait, use sim.until().\n\n${stripVTControlCharacters(error.message)}`
  );
}
