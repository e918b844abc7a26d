import { faultSchedule, type Node, scenario, sim, type Tx } from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';

const declare = (...names: string[]) => names.map((name) => sim.node(name, () => {}));
const acceptAfter = (ms: number, node: Node, tx: Tx) => node.run(() => setTimeout(() => node.accept(tx), ms));
const failure = () => messageOf(expect(sim).toHaveAcceptedAllTxs({ within: 5_000 }));

test('passes once each node has accepted each valid transaction; clients and dead nodes owe none', async () => {
  const [a, b] = declare('a', 'b', 'dead');
  sim.client('shop', () => {});
  sim.faults.crash('dead');
  const tx = sim.txs.submit({ id: 't1' });
  sim.txs.submit({ id: 'bad', invalid: true });
  acceptAfter(10, a, tx);
  acceptAfter(4_000, b, tx);

  await expect(sim).toHaveAcceptedAllTxs();

  expect(sim.clock.now()).toBe(4_000);
  expect(await messageOf(expect(sim).not.toHaveAcceptedAllTxs())).toContain(
    'Each of 2 nodes accepted all of 1 valid transaction exactly once.',
  );
});

test('says which transactions are missing, and where', async () => {
  const [a] = declare('a', 'b', 'c');
  for (let n = 1; n <= 7; n++) sim.txs.submit({ id: `t${n}` });
  a.accept({ id: 't1' });

  expect(await failure()).toMatch(
    /t1 was never accepted by b, c \(within 5 s\)\nt2 was never accepted by a, b, c\n[^]*and 2 more are missing/,
  );
  await expect(sim).not.toHaveAcceptedAllTxs();
});

test.each([20, 3_000])('says which is doubled, though the copy comes %i ms later', async (later) => {
  const [a] = declare('a');
  a.accept(sim.txs.submit({ id: 't1' }));
  acceptAfter(later, a, { id: 't1' });

  expect(await failure()).toMatch(
    /t1 was accepted twice by a: at index 0 \(0 ms\) and at index 1 \((20 ms|3 s)\)/,
  );
});

test('says which is invalid', async () => {
  const [, b] = declare('a', 'b');
  acceptAfter(7, b, sim.txs.submit({ id: 'bad', invalid: true }));

  expect(await failure()).toContain('bad is invalid, but b accepted it at 7 ms');
});

test('says which is unknown, on a node that is down by now too', async () => {
  const [a, b] = declare('a', 'b');
  a.accept(sim.txs.submit({ id: 't1' }));
  b.accept({ id: 'ghost' });
  sim.faults.crash('b');

  expect(await failure()).toContain('ghost is unknown (it was never submitted), but b accepted it at 0 ms');
});

test('the same index again is a replay after a restart, and a duplicate without one', async () => {
  const tx = sim.txs.submit({ id: 't1' });
  const a = sim.node('a', (node) => node.accept(tx, { index: 0 }));
  sim.faults.add({ kind: 'crash', at: 10, node: 'a', duration: 10 });
  await expect(sim).toHaveAcceptedAllTxs();

  a.accept(tx, { index: 0 });

  expect(await failure()).toContain('t1 was accepted twice by a');
});

test('`within` counts from the end of the last fault', async () => {
  const tx = sim.txs.submit({ id: 't1' });
  const a = sim.node('a', (node) => setTimeout(() => node.accept(tx), 900));
  sim.faults.add({ kind: 'crash', at: 10, node: 'a', duration: 60_000 });

  await expect(a).toHaveAcceptedAllTxs({ within: 1_000 });

  expect(sim.clock.now()).toBe(60_910);
});

test('what a client submits later is owed too', async () => {
  const [a] = declare('a');
  a.accept(sim.txs.submit({ id: 't1' }));
  sim.client('shop', () => sleep(3_000).then(() => sim.txs.submit({ id: 'late' })));

  expect(await failure()).toContain('late was never accepted by a');
});

test('with no transaction, or no node up, it fails with or without .not', async () => {
  declare('a');
  await expect(expect(sim).toHaveAcceptedAllTxs()).rejects.toThrow('No transaction was submitted');
  await expect(expect(sim).not.toHaveAcceptedAllTxs()).rejects.toThrow('No transaction was submitted');

  sim.txs.submit({ id: 't1' });
  sim.faults.crash('a');
  await expect(expect(sim).toHaveAcceptedAllTxs()).rejects.toThrow('No node is up');
});

test('refuses a wrong subject or option', async () => {
  await expect(expect('a').toHaveAcceptedAllTxs()).rejects.toThrow(
    'must be a node, a service, a list of them',
  );
  await expect(expect(sim).toHaveAcceptedAllTxs({ within: -1 })).rejects.toThrow('within must be');
  await expect(expect(sim).toHaveAcceptedAllTxs({ witin: 1 } as never)).rejects.toThrow(
    'Did you mean "within"?',
  );
});

describe('in a scenario', () => {
  const shop = ({ retries, remembers }: { retries: boolean; remembers: boolean }) =>
    scenario({ faults: faultSchedule({ kinds: ['loss'], duration: 100 }), runs: 50, seed: 1 }, (sim) => {
      sim.node('a', (node) => {
        const seen = new Set();
        node.handle<Tx>('tx', (tx) => {
          if (!remembers || !seen.has(tx.id)) node.accept(tx);
          seen.add(tx.id);
        });
      });
      sim.client('shop', async (node) => {
        for (const id of ['t1', 't2', 't3', 't4']) {
          const send = () =>
            node.request('a', 'tx', sim.txs.submit({ id }), { timeout: 50 }).then(
              () => true,
              () => false,
            );
          while (!(await send()) && retries);
        }
      });
    });

  test('passes when all runs do', () =>
    expect(shop({ retries: true, remembers: true })).toHaveAcceptedAllTxs());

  test('finds a lost transaction and a doubled one, each from one dropped message', async () => {
    const lost = await messageOf(expect(shop({ retries: false, remembers: true })).toHaveAcceptedAllTxs());
    const doubled = await messageOf(expect(shop({ retries: true, remembers: false })).toHaveAcceptedAllTxs());

    expect(lost).toMatch(/t\d was never accepted by a[^]*drop the .* shop → a\nLast events/);
    expect(doubled).toMatch(/t\d was accepted twice by a[^]*drop the .* a → shop\nLast events/);
    await expect(shop({ retries: false, remembers: true })).not.toHaveAcceptedAllTxs();
  });
});
