// `toRecover` for a scenario. An action that never works at all shows a mistake in the test, and no failure to recover.

import { describeRejection, checkRecovery } from '../../checks/recovery';
import type { Checker } from '../../checks/verdict';
import { BUGGIFY } from '../../sim/faults/mechanisms/buggify';
import type { World } from '../../sim/run/world';
import type { Definition, Property } from '../types';
import { describeNoneResolved, NO_ACTIONS, runJudged } from './serial-runs';

const hasResolved = ({ together }: World): boolean =>
  together.actions.some(({ result }) => result?.status === 'fulfilled');

export function recovery(definition: Definition, within: number): Property {
  const judging = { within, givesUp: true };
  const checker: Checker = async ({ world }) =>
    world().together.actions.length === 0
      ? { pass: false, isEmpty: true, message: () => NO_ACTIONS }
      : checkRecovery(world(), within);
  return async (given, settings) => {
    const outcome = await runJudged(definition, given, { ...settings, checker }, () => judging);
    const { failure, world } = outcome;
    if (failure?.kind !== 'matcher' || hasResolved(world)) return outcome;
    const { seed, input, now } = given;
    const together = world.together.actions.map(({ name }) => ({ [name]: 0 }));
    const silenced = [BUGGIFY, ...world.injector.effects.sources];
    const calm = await runJudged(
      definition,
      { seed, input, now, silenced, together, faults: [] },
      {},
      () => judging,
    );
    if (calm.failure?.kind === 'timeout') return { ...outcome, failure: calm.failure };
    if (hasResolved(calm.world)) return outcome;
    const reasons = calm.world.together.actions.map(({ name, result }) => ({
      name,
      rejection: result?.status === 'rejected' ? describeRejection(result.reason) : 'it never settled',
    }));
    return { ...outcome, failure: undefined, emptiness: describeNoneResolved(reasons) };
  };
}
