// An input with functions or class instances can't be saved as data. It is generated again instead,
// and shrunk along the path that the search took, without running anything.

import fc from 'fast-check';
import { checkFaults } from '../../sim/faults/registry';
import { hashOfValue } from '../../report/recording/encode';
import type { CaseOrigin } from '../../report/recording/types';
import type { Arbitrary } from '../arbitrary';
import { generateCase, type GeneratedCase } from '../cases';
import type { Definition } from '../types';
import { limitsOf } from '../schedule/fault-schedule';
import { asUnused, commandsRanIn, markCommandsRan } from '../stateful-inputs';
import { faultListOf, scheduleIn } from '../schedule/fault-list';

/** Far more steps than shrinking ever takes, so that a damaged path can't keep us busy. */
const MAX_STEPS = 100_000;

/** The shrinking steps that lead to an input. */
export type InputPath = Pick<CaseOrigin, 'inputPath' | 'commandsRan'>;

export const UNSHRUNK: InputPath = { inputPath: [] };

/** The inner arbitrary's context for a value, and the shrinking steps that led to it. */
class ContextWithPath {
  constructor(
    readonly context: unknown,
    readonly path: InputPath,
  ) {}
}

/** Shrinks as the given arbitrary does, and remembers how each smaller value was reached. */
export class PathKeeper extends fc.Arbitrary<unknown> {
  readonly #inner: Arbitrary<unknown>;
  readonly #paths = new Map<unknown, InputPath>();

  constructor(inner: Arbitrary<unknown>) {
    super();
    this.#inner = inner;
  }

  pathTo(input: unknown): InputPath {
    return this.#paths.get(input) ?? UNSHRUNK;
  }

  generate(random: fc.Random, bias: number | undefined): fc.Value<unknown> {
    return this.#inner.generate(random, bias);
  }

  canShrinkWithoutContext(value: unknown): value is unknown {
    return this.#inner.canShrinkWithoutContext(value);
  }

  shrink(value: unknown, context: unknown): fc.Stream<fc.Value<unknown>> {
    const from = context instanceof ContextWithPath ? context : new ContextWithPath(context, UNSHRUNK);
    const { inputPath, commandsRan = [] } = from.path;
    const ran = commandsRanIn(value);
    let index = 0;
    return this.#inner.shrink(value, from.context).map((smaller) => {
      const path = {
        inputPath: [...inputPath, index++],
        ...(ran !== '' && { commandsRan: [...commandsRan, ran] }),
      };
      this.#paths.set(smaller.value_, path);
      return new fc.Value(smaller.value_, new ContextWithPath(smaller.context, path), () => {
        const read = asUnused(smaller.value);
        this.#paths.set(read, path);
        return read;
      });
    });
  }
}

/** How to make an input again: the case that generated it, and the shrinking steps from there. */
export type InputRoute = Pick<CaseOrigin, 'seed' | 'index'> & InputPath;

/** The input that a route leads to. */
export function inputAt(
  definition: Definition,
  { seed, index, inputPath, commandsRan }: InputRoute,
): unknown {
  let value = generateCase(definition, seed, index).inputValue;
  if (inputPath.reduce((sum, step) => sum + step + 1, 0) > MAX_STEPS) return undefined;
  for (const [depth, step] of inputPath.entries()) {
    markCommandsRan(value?.value_, commandsRan?.[depth]);
    [value] = (value && definition.input?.shrink(value.value_, value.context).drop(step).take(1)) ?? [];
  }
  return value?.value;
}

/** With the limits, because a guided run's faults aren't those that its seed generates. */
function hashOfCase(definition: Definition, seed: number, index: number): number {
  const generated = generateCase(definition, seed, index);
  const [faults, input] = [faultListOf(generated), generated.input];
  const limits = limitsOf(definition.faults);
  return hashOfValue(limits ? [faults, input, limits] : [faults, input]);
}

/** `first` is the case that failed first, before any shrinking. */
export function originOfCase(definition: Definition, first: GeneratedCase, path: InputPath): CaseOrigin {
  const { seed, index, faults } = first;
  const route = { seed, index, ...path };
  return {
    ...route,
    hash: hashOfCase(definition, seed, index),
    faults: faults.length,
    schedule: faultListOf(first),
    inputHash: hashOfValue(inputAt(definition, route)),
  };
}

/** False once the scenario's faults or input have changed, so that it may no longer allow the case. */
export function isStillGenerated(definition: Definition, { seed, index, hash }: CaseOrigin): boolean {
  return hashOfCase(definition, seed, index) === hash;
}

/** The shrunk input, unless the scenario no longer generates it. */
export function regenerateInput(definition: Definition, origin: CaseOrigin): { input: unknown } | undefined {
  const input = inputAt(definition, origin);
  // The steps of an input that shrinks by its use, as `fc.gen` does, lead nowhere without their runs.
  if (input === undefined && origin.inputPath.length > 0) return undefined;
  return hashOfValue(input) === origin.inputHash ? { input } : undefined;
}

/** The case that failed first, before it was shrunk, unless the scenario no longer generates it. */
export function unshrunkCase(definition: Definition, origin: CaseOrigin): GeneratedCase | undefined {
  if (!isStillGenerated(definition, origin)) return undefined;
  const first = generateCase(definition, origin.seed, origin.index);
  return limitsOf(definition.faults) ? { ...first, ...scheduleIn(checkFaults(origin.schedule)) } : first;
}
