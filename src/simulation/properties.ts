import type { Failure } from '../kernel/failure';
import type { Kernel } from '../kernel/kernel';
import { errorAt, toError, UsageError } from '../support/errors';
import { formatDuration, show } from '../support/text';
import { checkFunction, checkName, checkSynchronous, refuse } from '../support/validate';
import type { Warnings } from './warnings';

/** A run's invariants, and the conditions that should sometimes hold. */
export class Properties {
  /** For each `sometimes`, whether it has held in this run. */
  readonly sometimes = new Map<string, boolean>();
  readonly #kernel: Kernel;
  readonly #warnings: Warnings;

  constructor(kernel: Kernel, warnings: Warnings) {
    this.#warnings = warnings;
    this.#kernel = kernel;
  }

  addInvariant(name: string, check: () => unknown): void {
    checkName("An invariant's name", name);
    checkFunction(`The check of invariant ${show(name)}`, check);
    const kernel = this.#kernel;
    const what = `Invariant ${show(name)}`;
    const origin = new Error();
    const broken = (at: Error, detail: string): Failure => ({
      kind: 'invariant',
      identity: name,
      error: errorAt(at, `${what} was violated at ${formatDuration(kernel.now)}${detail}`),
    });
    kernel.observe(() => {
      try {
        const result = checkSynchronous(what, check());
        if (result === false) kernel.fail(broken(origin, '.'));
        else if ((!result && result !== undefined) || typeof result === 'function') {
          const message = `${what} returned ${show(result)}, which counts as holding. Return true or false.`;
          this.#warnings.add(`${what}: no boolean`, message, origin);
        }
      } catch (thrown) {
        if (thrown instanceof UsageError) throw thrown;
        const error = toError(thrown);
        kernel.fail(broken(error, `:\n${error.message}`));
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
