import http from 'node:http';
import { faultSchedule, fc, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';
import { expectClearPass } from './support';

/** A client that retries until it hears "ok", from a bank whose answer to a repeat is `answerRepeat`'s. */
function payUntilAccepted(answerRepeat: (firstAt: number) => string, pause = 500) {
  return async () => {
    let firstAt;
    const charge = () => (firstAt === undefined ? ((firstAt = Date.now()), 'ok') : answerRepeat(firstAt));
    sim.node('bank', (node) => node.handle('charge', charge));
    const shop = sim.client('shop');
    const pay = () => shop.request('bank', 'charge', {}, { timeout: 100 }).catch(() => 'lost');
    while ((await pay()) !== 'ok') await sleep(pause);
  };
}

test.each([500, 60_000])('a retry every %d ms that can never succeed fails with one fault', async (pause) => {
  const stuck = scenario(
    { faults: faultSchedule() },
    payUntilAccepted(() => 'conflict', pause),
  );
  const { failure } = await stuck.check({ seed: 1 });

  expect(failure.error.message).toMatch(/^The run never ended[^]*kept going:\n {2}"charge(:reply)?" /);
  expect(failure.faults).toHaveLength(1);
  expect(failure.report).not.toMatch("didn't fail again");
  expect((await stuck.run(failure)).error.message).toBe(failure.error.message);
});

test('an HTTP retry is named by its route', async () => {
  const stuck = scenario({ faults: faultSchedule({ kinds: ['dropMessage', 'delayMessage'] }) }, async () => {
    let count = 0;
    sim.node('api', () =>
      http.createServer((_, reply) => reply.writeHead(count++ ? 409 : 201).end()).listen(80),
    );
    const pay = () => fetch('http://api/charges', { method: 'POST', signal: AbortSignal.timeout(100) });
    await sim.client('shop').run(async () => {
      while (!(await pay().catch(() => null))?.ok) await sleep(1_000);
    });
  });

  expect((await stuck.check({ seed: 1 })).failure.report).toMatch(
    /never ended[^]*"POST \/charges" shop → api/,
  );
});

describe('in an async client that the body leaves running, beside a load loop', () => {
  const paying = (answerRepeat: (since: number) => string, check = (_: number) => _) =>
    scenario({ faults: faultSchedule(), runs: 30 }, () => {
      let firstAt;
      const charge = () =>
        firstAt === undefined ? ((firstAt = Date.now()), 'ok') : answerRepeat(Date.now() - firstAt);
      sim.node('bank', (node) => node.handle('charge', charge));
      const load = async () => {
        for (;;) await sleep(1_000);
      };
      sim.client('load', () => void load());
      sim.client('shop', async (node) => {
        const pay = () => node.request('bank', 'charge', {}, { timeout: 100 }).catch(() => 'lost');
        while ((await pay()) !== 'ok') await sleep(500);
        check(sim.clock.now());
      });
    });
  const afterAMinute = (since: number) => (since > 60_000 ? 'ok' : 'locked');

  test.each([
    ['an endless retry', paying(() => 'conflict'), /"shop" never finished: it was still at work/],
    [
      'a late expect',
      paying(afterAMinute, (now) => expect(now).toBeLessThan(60_000) as never),
      /toBeLessThan/,
    ],
  ])('%s fails with one fault', async (_, subject, message) => {
    const { failure } = await subject.check({ seed: 1 });

    expect(failure.error.message).toMatch(message);
    expect(failure.faults).toHaveLength(1);
    expect((await subject.run(failure)).error.message).toBe(failure.error.message);
  });

  test('a slow recovery passes', () => expect(paying(afterAMinute)).toHold());
});

test('a recovery that takes five minutes of polling passes', () =>
  expectClearPass(
    { faults: faultSchedule({ duration: 1_000 }), runs: 20 },
    payUntilAccepted((firstAt) => (Date.now() - firstAt > 300_000 ? 'ok' : 'locked'), 100),
  ));

test('a pending lease of an hour is waited for', () => {
  let isFree;
  const pay = payUntilAccepted(() => (isFree ? 'ok' : 'locked'), 1_000);
  return expectClearPass({ faults: faultSchedule({ duration: 1_000 }), runs: 20 }, () => {
    isFree = false;
    setTimeout(() => (isFree = true), 3_600_000).unref();
    return pay();
  });
});

test('a workload that is long with no fault at all is not taken for an endless one', () =>
  expectClearPass(
    { faults: faultSchedule({ duration: 1_000 }), input: fc.constantFrom(1, 1, 1, 1, 20_000), runs: 12 },
    async (_, ticks) => {
      sim.node('a', () => {});
      for (let i = 0; i < ticks; i++) await sleep(200);
    },
  ));

test('a retry with hardly a pause is judged by its events, long before ten minutes', async () => {
  const faults = [{ kind: 'crash', node: 'a', at: 1, duration: 1 }];
  const polling = (mostPolls: number) =>
    scenario({ faults }, async () => {
      let boots = 0;
      sim.node('a', () => void boots++);
      await sleep(5);
      for (let polls = 0; boots > 1 && polls < mostPolls; polls++) await sleep(1);
    }).run({ seed: 1 });

  expect((await polling(Infinity)).error.message).toMatch('never ended');
  expect((await polling(20_000)).passed).toBe(true);
});

test('a saved case keeps the deadline that it carries', async () => {
  const slow = scenario({}, async () => {
    for (let second = 0; second < 5; second++) await sleep(1_000);
  });
  const within = (mustEndWithin: number) => slow.run({ seed: 1, faults: [{ kind: 'none', mustEndWithin }] });

  expect((await within(9_000)).passed).toBe(true);
  expect((await within(1_000)).error.message).toMatch('never ended');
});

test('maxTime says when instead', async () => {
  const slow = payUntilAccepted((firstAt) => (Date.now() - firstAt > 1_500_000 ? 'ok' : 'locked'));
  const options = { faults: faultSchedule({ duration: 1_000 }), runs: 15 };

  expect((await scenario(options, slow).check({ seed: 1 })).failure.error.message).toMatch('set maxTime');
  await expectClearPass({ ...options, maxTime: 2_000_000 }, slow);
});
