import { faultSchedule, type Node, scenario, sim } from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';

/** Declares a node for each log, which accepts its ids `pace` ms apart. */
function logs(idsByName: Record<string, string[]>, pace = 10) {
  return Object.entries(idsByName).map(([name, ids]) =>
    sim.node(name, async (node) => {
      for (const [index, id] of ids.entries()) {
        await sleep(pace);
        node.accept({ id }, { index });
      }
    }),
  );
}

test('passes when each log is the beginning of the longest', async () => {
  logs({ a: ['t1', 't2', 't3'], b: ['t1'], c: [] });

  await expect(sim).toAgreeOnOrder();

  expect(await messageOf(expect(sim).not.toAgreeOnOrder())).toContain(
    '2 nodes accepted 3 transactions in one order.',
  );
});

test('shows the fork, with one row for the nodes that are alike', async () => {
  logs({ a: ['t1', 't2', 't3'], b: ['t1', 't2', 't3'], c: ['t1', 't2', 'other'] });

  expect(await messageOf(expect(sim).toAgreeOnOrder())).toContain(
    [
      'The logs fork at index 2: a accepted t3 at 30 ms, but c accepted other at 30 ms',
      '  index  0   1   [2]',
      '  a, b   t1  t2  [t3]',
      '  c      t1  t2  [other]',
    ].join('\n'),
  );
  await expect(sim).not.toAgreeOnOrder();
});

test('a list limits it to those nodes', async () => {
  const [a, b] = logs({ a: ['t1'], b: ['t1'], c: ['other'] });

  await expect([a, b]).toAgreeOnOrder();
});

test('what a node accepted counts after its crash, against itself too', async () => {
  let boots = 0;
  sim.node('a', (node) => node.accept({ id: `t${++boots}` }, { index: 0 }));
  sim.faults.add({ kind: 'crash', at: 5_000, node: 'a', duration: 10 });

  expect(await messageOf(expect(sim).toAgreeOnOrder())).toContain(
    'but a accepted t2 at 5,010 ms, after a restart',
  );
});

test('waits for a slow node, but no longer than `within`', async () => {
  logs({ a: ['t1', 't2'] });
  logs({ slow: ['t1', 'other'] }, 8_000);

  await expect(sim).toAgreeOnOrder({ within: 10_000 });
  await expect(sim).not.toAgreeOnOrder();
});

test('timers that tick for ever do not keep it waiting', async () => {
  logs({ a: ['t1'], b: ['t1'] })[0].run(() => setInterval(() => {}, 100));

  await expect(sim).toAgreeOnOrder();

  expect(sim.clock.now()).toBeLessThan(1_000);
});

test('with nothing accepted, it fails with or without .not', async () => {
  logs({ a: [], b: [] });

  await expect(expect(sim).toAgreeOnOrder()).rejects.toThrow('No node accepted a transaction');
  await expect(expect(sim).not.toAgreeOnOrder()).rejects.toThrow('No node accepted a transaction');
});

test('refuses a wrong subject or option', async () => {
  await expect(expect([['t1'], ['t1']]).toAgreeOnOrder()).rejects.toThrow(
    'must be a node, a service, a list',
  );
  await expect(expect(sim).toAgreeOnOrder({ timeout: 1 } as never)).rejects.toThrow(
    'Unknown option "timeout"',
  );
});

describe('in a scenario', () => {
  const broadcast = (usesIndex: boolean) =>
    scenario({ faults: faultSchedule({ kinds: ['loss'], duration: 100 }), runs: 50, seed: 1 }, (sim) => {
      const follow = (node: Node) =>
        node.on<number>('entry', (index) => node.accept({ id: `t${index}` }, usesIndex ? { index } : {}));
      for (const name of ['a', 'b']) sim.node(name, follow);
      sim.client('leader', (node) => {
        for (const index of [0, 1, 2, 3]) setTimeout(() => node.broadcast('entry', index), 20 * index);
      });
    });

  test('passes when all runs do', () => expect(broadcast(true)).toAgreeOnOrder());

  test('finds a fork, and shrinks it to one dropped message', async () => {
    expect(await messageOf(expect(broadcast(false)).toAgreeOnOrder())).toMatch(
      /The logs fork at index \d[^]*:\n.* drop the .* "entry" leader → [ab]\nLast events/,
    );
    await expect(broadcast(false)).not.toAgreeOnOrder();
  });
});
