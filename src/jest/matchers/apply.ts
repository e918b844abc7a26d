// What all matchers share: a live subject drives one simulation, and a scenario is searched.

import type { MatcherContext } from 'expect';
import type { Checker } from '../../checks/verdict';
import type { Failure } from '../../sim/kernel/failure';
import { currentScope, outsideSimulation } from '../../sim/kernel/scope';
import { check } from '../../search/check';
import { describeFailures } from '../../search/messages/causes';
import { describePass, errorWithStackOf } from '../../search/messages/report';
import { runCase } from '../../search/run-case';
import type { Definition, Property } from '../../search/types';
import { Scenario } from '../../search/scenario';
import { findMisuse } from '../../search/verdicts/misuse';
import { currentHarness } from '../../sim/run/harness';
import { World } from '../../sim/run/world';
import { UsageError } from '../../support/errors';
import { drained } from '../../support/real';
import { currentWorld } from '../../node/run';
import { checkNoMore } from './arguments';

export interface MatcherResult {
  pass: boolean;
  message: () => string;
}

/** One call of a matcher. */
export interface MatcherCall {
  readonly context: MatcherContext;
  readonly name: string;
  readonly received: unknown;
  /** The word for its argument in the heading, if it takes one. */
  readonly argument?: string;
}

function headingOf({ context, name, received, argument = '' }: MatcherCall): string {
  const subject = received instanceof Scenario ? 'scenario' : 'received';
  return context.utils.matcherHint(name, subject, argument, {
    isNot: context.isNot,
    promise: context.promise,
  });
}

/** Fails with or without `.not`. */
function refusal(call: MatcherCall, text: string): MatcherResult {
  return { pass: Boolean(call.context.isNot), message: () => `${headingOf(call)}\n\n${text}` };
}

/** Runs a matcher, and notes it until it is decided, so that a missing `await` is caught. */
export async function tracked(
  call: MatcherCall,
  decide: () => Promise<MatcherResult>,
): Promise<MatcherResult> {
  const origin = new Error();
  const unawaited = (): Error => {
    const message = `${call.name}() wasn't awaited, so nothing was checked. Write: await expect(…).${call.name}(…)`;
    return Object.assign(new UsageError(message), { stack: errorWithStackOf(origin, message).stack });
  };
  const kernel = currentScope()?.kernel;
  const harness = currentHarness();
  const pending = (kernel && World.of(kernel))?.pendingMatchers ?? harness?.pendingMatchers;
  pending?.add(unawaited);
  try {
    const result = await decide();
    // Nobody is listening any more, and a rejection now would be blamed on a later test.
    return harness?.isOver ? await new Promise(() => undefined) : result;
  } finally {
    pending?.delete(unawaited);
  }
}

/** Searches a scenario for a run in which the property fails. */
export async function searchScenario(
  call: MatcherCall,
  propertyOf: (definition: Definition) => Property,
): Promise<MatcherResult> {
  const definition = Scenario.definitionOf(call.received as Scenario<unknown>);
  const isOwn = ({ kind }: Failure): boolean => kind === 'matcher' || kind === 'nondeterminism';
  const isExpected = (failure: Failure): boolean =>
    Boolean(call.context.isNot) &&
    (isOwn(failure) || (call.name === 'toHold' && failure.kind !== 'unsupported'));
  const property = propertyOf(definition);
  const findings = await check(definition, property, { isExpected });
  const { counterexample, emptiness } = findings;
  if (emptiness !== undefined) return refusal(call, emptiness);
  if (!counterexample)
    return { pass: true, message: () => `${headingOf(call)}\n\n${describePass(findings)}` };
  const failure = counterexample.outcome.failure;
  const message = (): string => `${headingOf(call)}\n\n${describeFailures(findings, counterexample)}`;
  // Thrown, because Jest would replace the stack of the user's own assertion with the matcher's.
  if (!isOwn(failure) && !isExpected(failure)) throw errorWithStackOf(failure.error, message());
  const misuse = call.context.isNot && (await findMisuse(definition, property, counterexample.outcome));
  if (misuse) {
    const text = `This looks like a mistake in the test, and not like the bug that it expects: ${misuse}.`;
    throw errorWithStackOf(failure.error, `${text}\n\n${message()}`);
  }
  return { pass: false, message };
}

/** `prepare` checks the matcher's arguments. */
export function applyChecker(call: MatcherCall, prepare: () => Checker): Promise<MatcherResult> {
  return tracked(call, async () => {
    const checker = prepare();
    if (call.received instanceof Scenario) {
      return searchScenario(
        call,
        (definition) => (given, settings) => runCase(definition, given, { ...settings, checker }),
      );
    }
    const verdict = await checker({ subject: call.received, world: currentWorld, playOut: takeOneStep });
    if (verdict.isEmpty) return refusal(call, verdict.message());
    return { pass: verdict.pass, message: () => `${headingOf(call)}\n\n${verdict.message()}` };
  });
}

/** A matcher that applies a checker. `prepare` checks the arguments, of which `parameters` are the names. */
export function checkerMatcher<Args extends unknown[]>(
  name: string,
  parameters: readonly string[],
  prepare: (call: MatcherCall, ...args: Args) => Checker,
): (this: MatcherContext, received: unknown, ...args: Args) => Promise<MatcherResult> {
  return function (received, ...args) {
    const call = { context: this, name, received, argument: parameters.find((each) => each !== 'options') };
    return applyChecker(call, () => {
      checkNoMore(`${name}(${parameters.join(', ')})`, args.slice(parameters.length));
      return prepare(call, ...args);
    });
  };
}

/** Even a matcher that could answer at once waits, so that a missing `await` never goes unnoticed. */
async function takeOneStep(): Promise<void> {
  const kernel = currentScope()?.kernel;
  if (!kernel) return outsideSimulation(drained);
  await kernel.waits.until(() => true, Infinity);
}
