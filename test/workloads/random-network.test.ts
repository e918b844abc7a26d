import fs from 'node:fs';
import {
  type Block,
  faultSchedule,
  Mempool,
  type Protocol,
  randomNetwork,
  type SimEvent,
} from 'jest-faultline';

/**
 * The least that passes: each node builds the same blocks alone, from the same transactions. `alter` may
 * change a block before it is accepted, or withhold it.
 */
function lockstep(alter: (block: Block, name: string, boot: number) => Block | undefined = (block) => block) {
  const boots = new WeakMap<object, number>();
  const protocol: Protocol = (node, { mempool, onTxs }) => {
    const boot = (boots.get(mempool) ?? 0) + 1;
    boots.set(mempool, boot);
    const work = () => {
      // One transaction a block, or a node that was down would pack them differently.
      for (let tx; (tx = mempool.pending.find(({ invalid }) => !invalid));) {
        const block = alter({ id: `b-${tx.id}`, parent: mempool.tip, txs: [tx] }, node.name, boot);
        if (!block || !mempool.accept(block)) return;
      }
    };
    onTxs(work);
    work();
  };
  return protocol;
}

const ofKind = (events: SimEvent[], kind: string) => events.filter((event) => event.kind === kind);
const sized = (nodes: number, blocks: number, txsPerIssue = 1) => ({ nodes, blocks, txsPerIssue });

function mostDown(events: SimEvent[]) {
  let down = 0;
  return Math.max(
    ...events.map(({ kind }) => (down += Number(kind === 'crash') - Number(kind === 'restart'))),
  );
}

describe('by default', () => {
  test('clusters have 3 to 10 nodes, which are told their names and f', async () => {
    const seen = new Set<string>();
    const network = randomNetwork({ blocks: 1 }, (node, context) => {
      seen.add(`${context.names.at(-1)}:${context.f}`);
      lockstep()(node, context);
    });
    expect(await network.check({ seed: 1, runs: 60 })).toMatchObject({ passed: true });
    expect(seen).toEqual(new Set(['n3:0', 'n4:1', 'n5:1', 'n6:1', 'n7:2', 'n8:2', 'n9:2', 'n10:3']));
  });

  test('5 to 20 readable transactions come each second, a tenth invalid, until 100 blocks of up to 15', async () => {
    const blocks: Block[] = [];
    const network = randomNetwork({ nodes: 1 }, (_, { mempool, onTxs }) =>
      onTxs(() => {
        while (mempool.hasWork()) mempool.accept(blocks[blocks.push(mempool.build()) - 1]);
      }),
    );
    const { passed, events } = await network.run({ seed: 1 });
    const submits = ofKind(events, 'submit');
    const times = [...new Set(submits.map(({ time }) => time))];
    const issues = times.map((at) => submits.filter(({ time }) => time === at).length);

    expect(passed).toBe(true);
    expect(times).toEqual(times.map((_, i) => 1_000 * (i + 1)));
    expect([Math.min(...issues), Math.max(...issues)]).toEqual([5, 20]);
    expect(submits.slice(0, 2)).toMatchObject([{ payload: { id: 'tx1' } }, { payload: { id: 'tx2' } }]);
    expect(ofKind(events, 'accept').length / submits.length).toBeCloseTo(0.9);
    expect([100, 101]).toContain(blocks.length);
    expect(Math.max(...blocks.map(({ txs }) => txs.length))).toBe(15);
  });

  test('a tenth of the nodes that are up crash in a round, and half of those that are down recover', async () => {
    const network = randomNetwork({ maxDown: 9, invalidShare: 0 }, lockstep());
    const { events } = await network.run({ seed: 1, input: sized(10, 300) });
    const outages = ofKind(events, 'crash').map(({ node, time, seq }) => {
      const restart = events.find((each) => each.seq > seq && each.kind === 'restart' && each.node === node);
      return Math.ceil((restart!.time - time) / 1_000);
    });
    const roundsDown = outages.reduce((sum, rounds) => sum + rounds);
    expect(outages.length / (3_000 - roundsDown)).toBeCloseTo(0.1, 1.5);
    expect(outages.length / roundsDown).toBeCloseTo(0.5, 1);
  });
});

describe('crashes', () => {
  test.each([
    [3, undefined, 0],
    [4, undefined, 1],
    [10, undefined, 3],
    [5, (n: number) => Math.floor((n - 1) / 2), 2],
    [3, 7, 2],
  ])('of %i nodes, with maxDown %p, take at most %i down', async (nodes, maxDown, most) => {
    const network = randomNetwork({ crashProbability: 0.9, maxDown }, lockstep());
    const { passed, events } = await network.run({ seed: 1, input: sized(nodes, 15) });
    expect([passed, mostDown(events)]).toEqual([true, most]);
    expect(ofKind(events, 'restart')).toHaveLength(ofKind(events, 'crash').length);
  });

  test('keep accepted blocks, forget verified ones, and miss no transaction', async () => {
    let restarts = 0;
    const network = randomNetwork({ crashProbability: 0.5 }, (node, context) => {
      const { mempool, onTxs } = context;
      expect(mempool.get('draft')).toBeUndefined();
      if (mempool.height > 0) restarts++;
      lockstep()(node, context);
      onTxs(() => expect(mempool.verify({ id: 'draft', parent: mempool.tip, txs: [] })).toBe(true));
    });
    expect((await network.run({ seed: 1, input: sized(4, 20, 2) })).error).toBeUndefined();
    expect(restarts).toBeGreaterThan(0);
  });

  test('other faults come on top', async () => {
    const faults = faultSchedule({ kinds: ['pause', 'crash'] });
    const result = await randomNetwork({ faults, blocks: 30 }, lockstep()).check({ seed: 1, runs: 20 });
    expect(result).toMatchObject({ passed: true, faultCounts: { pause: expect.any(Number) } });
  });
});

test("a mempool of the user's own is used, and judged", async () => {
  class Censoring extends Mempool {
    protected override select(parent: string, limit: number) {
      return super
        .select(parent, Infinity)
        .filter(({ id }) => id !== 'tx2')
        .slice(0, limit);
    }
  }
  const network = randomNetwork({ Mempool: Censoring, invalidShare: 0 }, (_, { mempool, onTxs }) =>
    onTxs(() => mempool.accept(mempool.build())),
  );
  const { error } = await network.run({ seed: 1, input: sized(3, 5, 5) });
  expect(error?.message).toMatch(/^tx2 was never accepted/);
});

test('one seed gives one run, and another seed another', async () => {
  const network = randomNetwork({ blocks: 60, crashProbability: 0.4, seed: 1, runs: 4 }, lockstep());
  await expect(network).toBeDeterministic();
  expect((await network.run({ seed: 1 })).digest).not.toBe((await network.run({ seed: 2 })).digest);
});

describe('a run fails', () => {
  const only = (node: string, alter: (block: Block) => Block | undefined) =>
    lockstep((block, name) => (name === node ? alter(block) : block));
  const adding = (extra: (block: Block) => Block['txs']) =>
    lockstep((block) => ({ ...block, txs: [...block.txs, ...extra(block)] }));
  const takesAll: Protocol = (_, { mempool, onTxs }) =>
    onTxs(() => mempool.accept({ ...mempool.build(), txs: mempool.pending }));
  const runsAhead: Protocol = (node, context) => {
    const { mempool, onTxs } = context;
    lockstep()(node, context);
    if (node.name === 'n1') onTxs(() => mempool.accept(mempool.build()));
  };
  const skipsBlocks: Protocol = (node, { mempool, onTxs }) =>
    onTxs(() => mempool.build().txs.forEach((tx) => node.accept(tx)));
  const ticksInVain: Protocol = (node) => node.onTick(() => {});

  test.each([
    [
      'in time, when nodes stall',
      ticksInVain,
      /tx\d was never accepted by n1, n2, n3 \(in round 1, within 5 s/,
    ],
    ['when one node stalls', only('n2', () => undefined), /tx\d was never accepted by n2 /],
    [
      'on a fork',
      only('n3', (block) => ({ ...block, id: `own-${block.id}` })),
      /fork at height 1.*\n.*\n.*own-b-tx\d \[tx\d\]/,
    ],
    [
      'on one id for two blocks',
      only('n3', (block) => ({ ...block, txs: [...block.txs, { id: 'x' }] })),
      /fork|unknown/,
    ],
    ['when a node stays behind', runsAhead, /Height \d+ was never reached by n2 \(at \d+\), n3/],
    ['on a doubled transaction', adding(({ txs }) => txs), /tx\d was accepted twice/],
    ['on an unknown transaction', adding(({ id }) => [{ id }]), /b-tx\d is unknown/],
    ['on an invalid transaction', takesAll, /tx\d+ is invalid, but n\d accepted it/],
    ['when no block is accepted', skipsBlocks, /Finalize with mempool.accept/],
  ])('%s', async (_, protocol, message) => {
    const network = randomNetwork({ within: 5_000 }, protocol);
    const { error } = await network.run({ seed: 1, input: sized(3, 50, 10) });
    expect(error?.message).toMatch(message);
  });
});

describe('shrinking', () => {
  const stallsAfterRestart = lockstep((block, _, boot) => (boot > 1 ? undefined : block));

  test.each([1, 5])('leaves one crash, 4 nodes and the least load (seed %i)', async (seed) => {
    const network = randomNetwork(stallsAfterRestart);
    const { failure } = await network.check({ seed });

    expect(failure?.faults).toMatchObject([{ kind: 'crash' }]);
    expect(failure?.input).toMatchObject({ nodes: 4, txsPerIssue: 1 });
    expect(failure?.input.blocks).toBeLessThanOrEqual(3);
    expect((await network.run(failure!)).error?.message).toBe(failure!.error.message);
  });

  test('keeps the size that a bug needs, and a log for each node', async () => {
    const protocol = lockstep((block, name) => (name === 'n6' && block.id >= 'b-tx3' ? undefined : block));
    const { failure } = await randomNetwork({ invalidShare: 0 }, protocol).check({ seed: 1 });

    expect(failure?.input).toMatchObject({ nodes: 6, blocks: 1, txsPerIssue: 3 });
    expect(failure?.faults.filter(({ kind }) => kind !== 'none')).toEqual([]);
    const files = fs.readdirSync(failure!.recording!, { recursive: true }).join();
    expect(files.match(/n\d\.log/g)).toHaveLength(6);
  });
});

test.each([
  [{ node: 4 }, 'Did you mean "nodes"?'],
  [{ nodes: [5, 4] }, 'min ≤ max'],
  [{ nodes: 1e6 }, '≤ 1000'],
  [{ Mempool: {} }, 'extends Mempool'],
  [{ blocks: 0 }, 'blocks must be'],
  [{ crashProbability: 10 }, 'crashProbability must be'],
  [{ invalidShare: 1 }, 'below 1'],
])('%j is refused', (options, message) => {
  expect(() => randomNetwork(options as never, lockstep())).toThrow(message);
});

test('a missing protocol and a bad input are refused', async () => {
  expect(() => randomNetwork({} as never)).toThrow('The protocol for randomNetwork()');
  await expect(randomNetwork(lockstep()).run({ seed: 1, input: sized(0, 1) })).rejects.toThrow('input.nodes');
});
