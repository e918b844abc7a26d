import { faultSchedule, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';
import { expectClearPass, expectDoubt } from './support';

const chargeAfter = (wait: number) => async () => {
  sim.node('bank', (node) => node.handle('charge', () => 1));
  const shop = sim.client('shop');
  await sleep(wait);
  await shop.request('bank', 'charge', {}, { timeout: 100 }).catch(() => null);
};
const reply = { kind: 'dropMessage', from: 'bank', to: 'shop', type: 'charge:reply', nth: 1 };

describe.each([
  [
    { ...reply, type: 'charge:response' },
    /drop the 1st "charge:response".*nearest is "charge:reply" bank → shop/,
  ],
  [{ ...reply, from: 'shop', to: 'bank' }, /nearest is "charge" shop → bank/],
  [{ ...reply, nth: 2 }, /only 1 such message/],
  [{ kind: 'loss', at: 0, probability: 0.5, type: 'chrage' }, /nearest is "charge" shop → bank/],
  [{ kind: 'reset', at: 5, from: 'shop', to: 'bank' }, /reset the connections.*found nothing to act on/],
  [{ kind: 'buggify', name: 'rare', nth: 1 }, /buggify\("rare"\).*found nothing to act on/],
])('a scripted fault without effect: %j', (fault, words) => {
  const added = () => Promise.all([chargeAfter(0)(), sim.faults.add(fault as never)]);

  test('is told in a fixed list', () => expectDoubt({ faults: [fault], runs: 3 }, chargeAfter(0), words));
  test('is told when the body adds it', () => expectDoubt({ runs: 3 }, added, words));
});

test('a single run of a fixed list fails for it too', async () => {
  const faults = [{ ...reply, nth: 2 }] as never;

  expect((await scenario({ faults }, chargeAfter(0)).run({ seed: 1 })).passed).toBe(false);
});

test('one that takes effect in some run, or misses by chance, is not', async () => {
  await expectClearPass({ faults: [reply], runs: 20 }, () => chargeAfter(Math.random() < 0.5 ? 0 : 15_000)());
  await expectClearPass({ faults: [{ kind: 'loss', at: 0, probability: 1e-9 }], runs: 3 }, chargeAfter(0));
});

test.each([
  ['generated', faultSchedule({ duration: 5_000 })],
  ['fixed', [{ kind: 'crash', at: 10, node: 'bank', duration: 100 }]],
])('a workload that starts after %s faults is told', (_, faults) =>
  expectDoubt({ faults, runs: 20 }, chargeAfter(6_000), /The workload starts at 6 s, after the last fault/),
);

test('a workload that faults can meet is not', async () => {
  await expectClearPass({ faults: faultSchedule({ duration: 5_000 }) }, chargeAfter(3_000));
  await expectClearPass({ faults: [{ kind: 'crash', at: 10, node: 'bank' }], runs: 2 }, chargeAfter(6_000));
  await expectClearPass({ runs: 2 }, chargeAfter(6_000));
});

test('a search in which no fault took effect fails', () =>
  expectDoubt(
    { faults: faultSchedule({ kinds: ['loss'] }) },
    () => sim.node('a', () => {}),
    /0 faults took effect/,
  ));
