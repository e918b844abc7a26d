// A test that hopes for a failure must not be content with its own mistake.

import type { EventKind } from '../../sim/kernel/events';
import type { Failure } from '../../sim/kernel/failure';
import { currentHarness } from '../../sim/run/harness';
import { isError, originOf, UsageError } from '../../support/errors';
import { generateCase, seedOfRun } from '../cases';
import { placeOf, signatureOf } from '../failure-signature';
import type { Definition, Outcome, Property } from '../types';

/** Enough that a race, or a rare input, is all but sure to spare one of them. */
const RUNS_WITHOUT_FAULTS = 20;

const LOADING_CODE = /^(ERR_)?MODULE_NOT_FOUND$|^ERR_(REQUIRE_ESM|PACKAGE_PATH_NOT_EXPORTED)$/;
/** How V8 and Node word a slip in the code. A `TypeError` that code throws on purpose has other words. */
const SLIP =
  /is not (a function|a constructor|(async )?iterable)|^Cannot (read|set|destructure|convert|use 'in')|^Assignment to constant|must be (of type|an instance of)/;
/** No fault takes a method from these. */
const MISSPELT_API = /^(sim|expect\(\.\.\.\))(\.(faults|clock|not|resolves|rejects))*\.\w+ is not a function/;
const FAULT_EVENTS: readonly EventKind[] = [
  'crash',
  'pause',
  'partition',
  'drop',
  'duplicate',
  'delay',
  'hold',
  'fault',
];

/** Why a failed run shows a mistake in the test and no bug of the code under test, if it does. */
export async function findMisuse(
  definition: Definition,
  property: Property,
  { failure, case: { seed } }: Outcome,
): Promise<string | undefined> {
  if (!failure) return undefined;
  const error = originOf(failure.error);
  if (error instanceof UsageError) return 'jest-faultline was called wrongly';
  if (isLoadingError(error)) return "a module couldn't be loaded";
  // An invariant is the test's own code, and finds a bug by its result or by an assertion.
  if (failure.kind === 'invariant' && (error.name === 'TypeError' || isSlip(error)))
    return `the invariant itself broke, as it does if it reads the state of a node that is down`;
  if (!isSlip(error)) return undefined;
  if (MISSPELT_API.test(error.message) || (error.name === 'ReferenceError' && isInTest(failure)))
    return 'the test uses a name that does not exist';
  let calmRuns = 0;
  for (let index = 0; index < RUNS_WITHOUT_FAULTS; index++) {
    const { input } = generateCase(definition, seedOfRun(seed, index), index);
    const calm = await property({ seed: seedOfRun(seed, index), faults: [], input }, {});
    if (calm.failure?.isSkip) continue;
    calmRuns++;
    if (calm.failure?.kind === 'timeout' && index > 0) break;
    if (!calm.failure || signatureOf(calm.failure) !== signatureOf(failure)) return undefined;
    // The body may script faults of its own.
    if (calm.world.kernel.trace.events().some(({ kind }) => FAULT_EVENTS.includes(kind))) return undefined;
  }
  return calmRuns > 0 ? `every run throws this ${error.name}, with no fault at all` : undefined;
}

function isLoadingError(error: Error): boolean {
  const { code, cause } = error as { code?: unknown; cause?: unknown };
  if (LOADING_CODE.test(String(code))) return true;
  return isError(cause) && LOADING_CODE.test(String((cause as { code?: unknown }).code));
}

/** Whether it is of the kinds that a typo gives. A fault can give them too. */
function isSlip({ name, message }: Error): boolean {
  if (name === 'ReferenceError' || name === 'SyntaxError') return true;
  return (name === 'TypeError' && SLIP.test(message)) || message.includes('Matcher error');
}

function isInTest({ error }: Failure): boolean {
  const testPath = currentHarness()?.testPath;
  return testPath !== undefined && placeOf(originOf(error))?.startsWith(`${testPath}:`) === true;
}
