import { isDeepStrictEqual, types } from 'node:util';
import type { MatcherContext } from 'expect';
import { checkConvergence, type Comparison, instancesIn } from '../../checks/convergence';
import { nodeSubject } from '../../checks/subjects';
import { withinOf } from '../../sim/run/until';
import { printable } from '../../support/text';
import { checkDuration, checkOptions, refuse } from '../../support/validate';
import { checkerMatcher } from './apply';

const name = 'toConverge';
const DEFAULT_STABLE_FOR = 5_000;

/** Jest's `equals` takes any two of these for equal. */
function bufferEquality(a: unknown, b: unknown): boolean | undefined {
  return types.isAnyArrayBuffer(a) || types.isDataView(a) ? isDeepStrictEqual(a, b) : undefined;
}

function comparisonOf({ equals, customTesters, utils }: MatcherContext): Comparison {
  const testers = [...customTesters, utils.iterableEquality, bufferEquality];
  const isCustom = customTesters.length > 0;
  const plain = (text: string): string => text;
  const colors = { aColor: plain, bColor: plain, commonColor: plain, patchColor: plain };
  return {
    isCustom,
    // States are compared at every instant, and Node's test is many times faster than Jest's. It is stricter too,
    // except on an instance that shows its data only to an iterator or a custom tester.
    equals: (a, b) =>
      (isDeepStrictEqual(a, b) && !instancesIn(a).some((each) => isCustom || Symbol.iterator in each)) ||
      equals(a, b, testers),
    diff(a, b, aAnnotation, bAnnotation) {
      const text = utils.diff(a, b, { aAnnotation, bAnnotation, ...colors, expand: false, contextLines: 2 });
      // For values of different types, Jest gives a sentence instead.
      return text?.startsWith(`- ${aAnnotation}`) ? text.split('\n').map(printable).join('\n') : undefined;
    },
  };
}

/** The type of `expect(…).toConverge`. */
export interface ToConverge<Result> {
  /** The states of the nodes that are up become equal, and stay so for `stableFor` ms (default 5,000). */
  toConverge(options?: { within?: number; stableFor?: number }): Result;
}

/** @internal */
export const toConverge = checkerMatcher(
  name,
  ['options'],
  ({ context }, options: { within?: number; stableFor?: number } = {}) => {
    checkOptions(`${name}()`, options, ['within', 'stableFor']);
    const within = withinOf(`${name}()`, { within: options.within });
    const stableFor = checkDuration('stableFor', options.stableFor ?? DEFAULT_STABLE_FOR);
    const comparison = comparisonOf(context);
    return ({ subject }) => {
      const nodes = nodeSubject(name, subject);
      if (nodes.isSingle) refuse(`The subject of ${name}()`, 'a list of nodes, sim or a scenario', subject);
      return checkConvergence(nodes, comparison, { within, stableFor });
    };
  },
);
