import process from 'node:process';
import { stripVTControlCharacters } from 'node:util';
import { type Context, outsideSimulation } from '../../kernel/scope';
import { placeOf, userFramesOf } from '../../scenario/failure-signature';
import type { Warnings } from '../../simulation/warnings';

const LIBRARY = /[\\/]node_modules[\\/]/;
/** One is enough for a warning, and each costs memory and time. */
const MAX_KEPT = 100;

interface FailedExpect {
  readonly error: Error;
  /** Where `expect` was called. */
  readonly place: string | undefined;
  readonly node: string | undefined;
  readonly request: Context['request'];
  /** True until the promise jobs that follow the failure have run. */
  isFresh: boolean;
}

/**
 * The failed `expect`s of one run. If the run passes, something caught them. That was on purpose if the
 * same code made the assertion again, as a wait-for helper does, or went straight on to another, as
 * `toThrow` and `.rejects` do. The handler of another HTTP request is not the same code.
 */
export class SwallowedExpects {
  readonly #failures = new Set<FailedExpect>();
  #lastBlank: Error | undefined;

  constructor(warnings: Warnings, finalChecks: (() => void)[], isThrown: (error: Error) => boolean) {
    finalChecks.push(() => {
      for (const { error, place, node } of this.#failures) {
        if (isThrown(error)) warnings.add(`swallowed ${place}`, describe(error, node, place), error);
      }
    });
  }

  noteCall(blank: Error, { scope, request }: Context): void {
    this.#lastBlank = blank;
    const earlier = [...this.#failures].filter((old) => old.node === scope?.node && old.request === request);
    if (earlier.length === 0) return;
    // Not from `blank`: a stack keeps the message that its error had when it was first read.
    const place = readStack(placeOf, new Error());
    for (const failure of earlier) if (failure.place === place) this.#failures.delete(failure);
  }

  noteAssertion({ request }: Context): void {
    for (const failure of this.#failures) {
      if (failure.isFresh && failure.request === request) this.#failures.delete(failure);
    }
  }

  noteFailure(error: Error, isBlank: boolean, { scope, request }: Context): void {
    if (!scope?.isActive || this.#failures.size === MAX_KEPT) return;
    const call = isBlank ? error : (this.#lastBlank ?? error);
    const { node } = scope;
    // Where only the test's own code is on the way, whatever catches it is the test's own `catch`.
    if (node === undefined && !request && !readStack(userFramesOf, call).some((at) => LIBRARY.test(at)))
      return;
    const failure = { error, place: readStack(placeOf, call), node, request, isFresh: true };
    this.#failures.add(failure);
    // A tick that a promise job asks for comes after all promise jobs.
    void Promise.resolve().then(() => process.nextTick(() => (failure.isFresh = false)));
  }
}

/** The first look at a stack loads source maps, which must not draw from a run's random numbers. */
function readStack<T>(read: (error: Error) => T, error: Error): T {
  return outsideSimulation(() => read(error));
}

function describe(error: Error, node: string | undefined, place: string | undefined): string {
  const where = `${node === undefined ? '' : ` in node "${node}"`}${place ? ` at ${place}` : ''}`;
  return (
    `An expect failed${where}, but something caught its error, as Express does, and the run went on. ` +
    `Note what the code saw, and assert on that in the test's body.\n\n${stripVTControlCharacters(error.message)}`
  );
}
