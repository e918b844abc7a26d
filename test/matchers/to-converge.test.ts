import { faultSchedule, scenario, sim } from 'jest-faultline';
import { messageOf } from '../support/helpers';

/** Declares a node that takes each of the states at its time. */
function goesThrough(name: string, statesByTime: Record<number, unknown>) {
  return sim.node(name, (node) => {
    for (const [time, state] of Object.entries(statesByTime)) setTimeout(() => (node.state = state), +time);
  });
}

test('passes when the states become equal as data; clients and dead nodes aside', async () => {
  goesThrough('a', { 1: new Set([1, 2]) });
  goesThrough('b', { 1: new Set([2]), 500: new Set([2, 1]) });
  goesThrough('dead', { 1: 'other' });
  sim.client('client', (node) => (node.state = 'other'));
  sim.faults.add({ kind: 'crash', at: 100, node: 'dead' });

  await expect(sim).toConverge({ within: 500 });

  expect(await messageOf(expect(sim).not.toConverge())).toContain(
    'The states of 2 nodes converged on Set(2) { 1, 2 }',
  );
});

test('shows a diff between the largest groups', async () => {
  goesThrough('a', { 1: { same: 0, count: 1 } });
  for (const name of ['b', 'c']) goesThrough(name, { 1: { same: 0, count: 2 } });
  goesThrough('d', { 1: { same: 0, count: 3 } });

  const message = await messageOf(expect(sim).toConverge({ within: 1_000 }));

  expect(message).toContain("The states didn't converge (within 1 s).");
  expect(message).toMatch(/- b, c\n\+ a\n[^]*- +"count": 2,\n\+ +"count": 1,[^]*Different again: d/);
  await expect(sim).not.toConverge();
});

test('a node with no state differs from one that has one', async () => {
  const nodes = [goesThrough('a', { 1: 'ready' }), goesThrough('b', {})];

  expect(await messageOf(expect(nodes).toConverge())).toContain('  a: "ready"\n  b: undefined');
});

test.each([300, 20_000])(
  'states that are equal at first, and part at %i ms, have not converged',
  async (at) => {
    goesThrough('a', { 1: 0 });
    goesThrough('b', { 1: 0, [at]: 1 });

    expect(await messageOf(expect(sim).toConverge())).toMatch(
      /They were equal at 1 ms, but parted at (300 ms|20 s)/,
    );
  },
);

test('states may part and meet again in time, and change together after that', async () => {
  goesThrough('a', { 1: 0, 100: 1, 900: 2 });
  goesThrough('b', { 1: 0, 200: 1, 900: 2 });

  await expect(sim).toConverge({ within: 300 });
});

test('`stableFor` says how long an interval is watched', async () => {
  goesThrough('a', { 1: 0 });
  const b = goesThrough('b', { 1: 0 });
  let ticks = 0;
  b.run(() => setInterval(() => (b.state = Math.floor(++ticks / 100)), 100));

  await expect(sim).toConverge({ within: 100, stableFor: 1_000 });
  await expect(sim).not.toConverge({ within: 100, stableFor: 10_000 });
});

test('a state that is changed in place is seen', async () => {
  for (const [name, delay] of [
    ['a', 10],
    ['b', 700],
  ] as const) {
    sim.node<string[]>(name, (node) => {
      const items = (node.state = []);
      setTimeout(() => items.push('x'), delay);
    });
  }

  await expect(sim).not.toConverge({ within: 600 });
  await expect(sim).toConverge();
});

test('with nothing to compare, it fails with or without .not', async () => {
  goesThrough('a', {});
  await expect(expect(sim).toConverge()).rejects.toThrow('Fewer than two nodes are up');

  goesThrough('b', {});
  await expect(expect(sim).toConverge()).rejects.toThrow('No node has published a state');
  await expect(expect(sim).not.toConverge()).rejects.toThrow('No node has published a state');
});

test('refuses a wrong subject or option', async () => {
  await expect(expect(goesThrough('a', {})).toConverge()).rejects.toThrow('must be a list of nodes, sim or');
  await expect(expect(sim).toConverge({ stableFor: NaN })).rejects.toThrow('stableFor must be');
  await expect(expect(sim).toConverge({ stablefor: 1 } as never)).rejects.toThrow(
    'Did you mean "stableFor"?',
  );
});

describe('in a scenario', () => {
  const maximum = (gossips: boolean) =>
    scenario({ faults: faultSchedule({ kinds: ['loss'], duration: 100 }), runs: 30, seed: 1 }, (sim) =>
      ['a', 'b', 'c'].map((name, value) =>
        sim.node<number>(name, (node) => {
          node.state = value;
          node.on<number>('value', (theirs) => (node.state = Math.max(node.state, theirs)));
          (gossips ? setInterval : setTimeout)(() => node.broadcast('value', node.state), 50);
        }),
      ),
    );

  test('passes when all runs do', () => expect(maximum(true)).toConverge({ stableFor: 200 }));

  test('finds a difference, and shrinks it to one dropped message', async () => {
    expect(await messageOf(expect(maximum(false)).toConverge())).toMatch(
      /The states didn't converge[^]*:\n.* drop the 1st "value" c → [ab]\nLast events/,
    );
    await expect(maximum(false)).not.toConverge();
  });
});
