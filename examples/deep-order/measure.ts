// How often each strategy finds the bug: npx jest --testMatch '**/deep-order/measure.ts'

import { faultSchedule, type ScenarioOptions, strategies } from 'jest-faultline';
import { readYourWrite } from './cache';

const RUNS = 1_000;

async function failures(...given: Parameters<typeof readYourWrite>) {
  const subject = readYourWrite(...given);
  let count = 0;
  for (let seed = 0; seed < RUNS; seed++) if (!(await subject.run({ seed })).passed) count++;
  return count;
}

describe.each([3, 10])('with %d stores', (stores) => {
  // The write passes each store, and the rest of a run takes up to ten more messages.
  const messages = stores + 10;

  test.each<[string, ScenarioOptions]>([
    ['latency', {}],
    ['latency and delay faults', { faults: faultSchedule({ kinds: ['delay'], duration: 100 }) }],
    ['random', { strategy: strategies.random() }],
    ['pct, depth 2', { strategy: strategies.pct({ depth: 2, messages }) }],
    ['pct, depth 3', { strategy: strategies.pct({ depth: 3, messages }) }],
    ['pct, depth 4', { strategy: strategies.pct({ depth: 4, messages }) }],
    ['pct, depth 3, messages not given', { strategy: strategies.pct({ depth: 3 }) }],
  ])('%s', async (name, options) => {
    const found = await failures(options, { stores });
    process.stdout.write(`${stores} stores, ${name}: ${found} of ${RUNS} runs fail\n`);
    expect(await failures(options, { stores, isFixed: true })).toBe(0);
  });
});
