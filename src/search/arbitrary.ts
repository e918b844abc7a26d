import fc from 'fast-check';
import { refuse } from '../support/validate';

export type Arbitrary<T> = fc.Arbitrary<T>;

/** A fast-check arbitrary for `T`. It is told by its shape, so it may come from the project's own copy. */
export interface ArbitraryLike<T> {
  /** As in fast-check. */
  generate(random: never, biasFactor: never): { readonly value: T };
  /** As in fast-check. */
  shrink(value: never, context: never): unknown;
}

/** By shape, because the user's fast-check may be another copy than ours. */
export function isArbitrary(value: unknown): value is Arbitrary<unknown> {
  const { generate, shrink } = (value ?? {}) as Partial<Record<'generate' | 'shrink', unknown>>;
  return typeof generate === 'function' && typeof shrink === 'function';
}

export function checkArbitrary(what: string, value: unknown): void {
  if (!isArbitrary(value))
    refuse(what, 'a fast-check arbitrary, such as fc.integer() or fc.constant(x)', value);
}

/** An arbitrary whose value is the generator that it was given. */
class Generators extends fc.Arbitrary<fc.Random> {
  generate(random: fc.Random): fc.Value<fc.Random> {
    return new fc.Value(random.clone(), undefined);
  }

  canShrinkWithoutContext(value: unknown): value is fc.Random {
    return value instanceof fc.Random;
  }

  shrink(): fc.Stream<fc.Value<fc.Random>> {
    return fc.Stream.nil();
  }
}

const generators = new Generators();

/** fast-check's own generator for a seed. Building one directly would need its private dependency. */
export function generatorFor(seed: number): fc.Random {
  return fc.sample(generators, { seed, numRuns: 1, examples: [] })[0]!;
}
