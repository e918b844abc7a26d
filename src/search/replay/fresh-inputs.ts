// Each run gets a copy of its input, but functions and class instances can't be copied. What one run did to
// them would show in the next run of that case, so such an input is generated again for each run.

import fc from 'fast-check';
import { Encoder, hashOfValue } from '../../report/recording/encode';
import { isGenerated } from '../cases';
import type { Case, Definition, Property } from '../types';
import { inputAt, type InputRoute } from './input-path';

function isObject(value: unknown): value is object {
  return Object(value) === value;
}

/** fast-check's own stateful values, such as commands, are cloned for each run already. */
function isShared(input: object): boolean {
  if (fc.hasCloneMethod(input)) return false;
  const encoder = new Encoder();
  encoder.encode(input);
  return !encoder.isExact;
}

export class FreshInputs {
  readonly #routes = new WeakMap<object, InputRoute>();

  constructor(
    private readonly definition: Definition,
    private readonly inner: Property,
  ) {}

  /** Says how to generate the input of a case that was shrunk or read. */
  note({ input }: Case, route: InputRoute | undefined): void {
    if (route && isObject(input)) this.#routes.set(input, route);
  }

  /** The property, run on an input that no run has touched. The outcome has the given one. */
  readonly property: Property = async (given, settings) => {
    const { input } = given;
    if (!isObject(input)) return this.inner(given, settings);
    const route = isGenerated(given) ? { ...given, inputPath: [] } : this.#routes.get(input);
    if (!route || !isShared(input)) return this.inner(given, settings);
    const fresh = inputAt(this.definition, route);
    if (hashOfValue(fresh) !== hashOfValue(input)) return this.inner(given, settings);
    const outcome = await this.inner({ ...given, input: fresh }, settings);
    return { ...outcome, case: { ...outcome.case, input } };
  };
}
