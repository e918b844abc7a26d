import { formatNumber, plural, show } from '../../kernel/text';
import type { Verdict } from '../verdict';
import { type Call, callsOf, type Model } from './history';
import { machineOf } from './machine';
import { Search } from './search';

export function checkLinearizable(history: readonly unknown[], model: Model, budget = 5_000_000): Verdict {
  const calls = callsOf(history);
  const byKey = new Map<unknown, Call[]>();
  for (const call of calls) {
    const key = model.keyOf?.(call.input);
    if (!byKey.get(key)?.push(call)) byKey.set(key, [call]);
  }
  if (calls.every(({ isOptional }) => isOptional))
    return {
      pass: false,
      isEmpty: true,
      message: () => 'The history is empty, so there is nothing to check.',
    };
  const meter = { left: budget };
  for (const [key, part] of byKey) {
    const result = new Search(part, machineOf(model, part, meter), meter).run();
    if (result === 'legal') continue;
    const text =
      result === 'illegal'
        ? `The history isn't linearizable (key ${show(key)}).`
        : `The check is undecided after ${formatNumber(budget)} steps.`;
    return { pass: false, identity: result, message: () => text };
  }
  return {
    pass: true,
    message: () => `The history of ${plural(calls.length, 'operation')} is linearizable.`,
  };
}
