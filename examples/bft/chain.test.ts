import { clientLoad, manglers, randomNetwork, sim, simTest } from 'jest-faultline';
import { protocol, startChain } from './chain';
import { chainUnderFaults } from './scenario';

test('the next replica leads when the leader is down, and the leader catches up afterwards', async () => {
  const [a, b, c, d] = startChain();
  sim.faults.crash(a, { duration: 3_000 });
  clientLoad({ total: 1 });

  await expect([b, c, d]).toReachStateEventually({ height: 0, round: 1, leader: 'b' });
  await expect([b, c, d]).toReachStateEventually({ height: 1 });
  expect(a.isUp).toBe(false);
  await expect(sim).toHaveAcceptedAllTxs();
  expect(a.state.tip).toBe(b.state.tip);
});

test('generated faults break nothing', async () => {
  const runs = process.env.LONG_TESTS ? 300 : 30;
  expect(await chainUnderFaults().check({ seed: 1, runs })).toMatchObject({ passed: true, runs });
});

test('networks of 3 to 10 replicas outlast random crashes', () =>
  expect(randomNetwork({ blocks: 20, runs: process.env.LONG_TESTS ? 8 : 2, seed: 1 }, protocol)).toHold());

describe("mirbft's scenarios", () => {
  const options = { seed: 1, runs: 2, latency: 100 };
  const count = (kind: string, type?: string) =>
    sim.events.filter((event) => event.kind === kind && (!type || event.type === type)).length;

  /** Four clients send 20 transactions each, and every replica must commit them all, in one order. */
  async function drain(load = clientLoad({ clients: 4, total: 20 })) {
    await load.drain({ within: 300_000 });
    await expect(sim).toHaveAcceptedAllTxs();
    await expect(sim).toAgreeOnOrder();
  }

  for (const names of [['a'], ['a', 'b', 'c', 'd']]) {
    simTest(`no faults on ${names}`, options, async () => {
      startChain({ names });
      await drain();
    });
  }

  simTest('a client ignores one replica', options, async () => {
    startChain();
    await drain(clientLoad({ total: 20, nodes: ['b', 'c', 'd'] }));
    expect(sim.events).not.toContainEqual(expect.objectContaining({ type: 'tx', to: 'a' }));
  });

  simTest('a replica crashes and restarts', options, async () => {
    startChain();
    sim.faults.add(manglers.crashAndRestart(1_000).to('a').ofType('commit').after(1_000).times(1));
    await drain();
    expect(count('restart')).toBe(1);
  });

  simTest('a replica is silenced', options, async () => {
    startChain();
    sim.faults.add(manglers.drop().from('a'));
    await drain();
    expect(count('send', 'roundChange')).toBeGreaterThan(0);
  });

  simTest('a replica starts late', options, async () => {
    const [a, , , d] = startChain();
    sim.faults.crash(d);
    const load = clientLoad({ clients: 4, total: 20 });
    await sim.until(() => a.state?.height === 3);
    sim.faults.restart(d);
    await drain(load);
    expect(d.state.tip).toBe(a.state.tip);
  });

  for (const [name, mangler, effect] of [
    ['2% of all messages are lost', manglers.drop().atPercent(2), 'drop'],
    [
      '70% of the commits of two replicas are lost',
      manglers.drop().from('a', 'b').ofType('commit').atPercent(70),
      'drop',
    ],
    ['messages jitter by 30 ms', manglers.jitter(30), 'delay'],
    ['messages jitter by 1,000 ms', manglers.jitter(1_000), 'delay'],
    ['75% of all messages are doubled', manglers.duplicate(300).atPercent(75), 'duplicate'],
  ] as const) {
    simTest(name, options, async () => {
      startChain();
      sim.faults.add(mangler);
      await drain();
      expect(count(effect)).toBeGreaterThan(0);
    });
  }
});
