import { types } from 'node:util';
import type { Failure } from '../kernel/failure';
import type { Kernel } from '../kernel/kernel';
import { errorAt, toError, UsageError } from '../../support/errors';
import { formatDuration, show } from '../../support/text';
import { checkFunction, checkName, checkSynchronous, refuse } from '../../support/validate';

/** A run's invariants, and the conditions that should sometimes hold. */
export class Properties {
  /** For each `sometimes`, whether it has held in this run. */
  readonly sometimes = new Map<string, boolean>();
  readonly #kernel: Kernel;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  addInvariant(name: string, check: () => unknown): void {
    checkName("An invariant's name", name);
    checkFunction(`The check of invariant ${show(name)}`, check);
    const kernel = this.#kernel;
    const what = `Invariant ${show(name)}`;
    const origin = new Error();
    const broken = (at: Error, detail: string, identity = name): Failure => ({
      kind: 'invariant',
      identity,
      error: errorAt(at, `${what} was violated at ${formatDuration(kernel.now)}${detail}`),
    });
    let hasReturnedValue = false;
    kernel.observe(() => {
      try {
        const result = checkSynchronous(what, check());
        if (typeof result === 'function' || types.isGeneratorObject(result))
          throw new UsageError(
            `${what} returned a function or a generator, which nothing runs. Return true or false.`,
          );
        if (result) hasReturnedValue = true;
        else if (result === false) kernel.fail(broken(origin, '.'));
        else if (result !== undefined) kernel.fail(broken(origin, `: it returned ${show(result)}.`));
        else if (hasReturnedValue)
          kernel.fail(broken(origin, ': it stopped returning a value. Where it holds, return true.'));
      } catch (thrown) {
        if (thrown instanceof UsageError) throw thrown;
        const error = toError(thrown);
        // Shrinking must not go from a violation to a slip in the check itself.
        const identity = error.name === 'TypeError' ? `${name}: TypeError` : name;
        kernel.fail(broken(error, `:\n${error.message}`, identity));
      }
    });
  }

  addSometimes(name: string, condition: boolean | (() => unknown)): void {
    checkName('The name for sim.sometimes()', name);
    const what = `The condition of sometimes(${show(name)})`;
    const note = (holds: boolean): void => {
      if (holds || !this.sometimes.has(name)) this.sometimes.set(name, holds);
    };
    if (typeof condition === 'boolean') {
      note(condition);
      return;
    }
    if (typeof condition !== 'function') refuse(what, 'true, false or a function', condition);
    note(false);
    const stop = this.#kernel.observe(() => {
      if (!checkSynchronous(what, condition())) return;
      note(true);
      stop();
    });
  }
}

/** Says which conditions never held, if any. `where` is "in this test" or "in 100 runs". */
export function describeNeverTrue(
  held: Iterable<[string, boolean | number]>,
  where: string,
): string | undefined {
  const names = [...held].filter(([, times]) => !times).map(([name]) => `sometimes(${show(name)})`);
  if (names.length === 0) return undefined;
  return `${names.join(' and ')} ${names.length === 1 ? 'was' : 'were'} never true ${where}, so that case went untested.`;
}
