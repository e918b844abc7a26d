import { type Block, fc, Mempool, sim } from 'jest-faultline';

const txs = (...ids: string[]) => ids.map((id) => ({ id }));
const block = (id: string, parent: string, ...ids: string[]): Block => ({ id, parent, txs: txs(...ids) });
const idsOf = (list: readonly { id: string | number }[]) => list.map(({ id }) => id);

function holding(...ids: string[]) {
  const mempool = new Mempool();
  for (const tx of txs(...ids)) mempool.add(tx);
  return mempool;
}

test('add takes a transaction once, even after it is accepted', () => {
  const mempool = new Mempool();
  expect([mempool.add({ id: 't1' }), mempool.add({ id: 't1' })]).toEqual([true, false]);
  mempool.accept(block('A', 'genesis', 't1'));
  expect(mempool.add({ id: 't1' })).toBe(false);
  expect(mempool.pending).toEqual([]);
});

describe('verify', () => {
  /** genesis ← A (accepted) ← B ← C (verified) */
  function grown() {
    const mempool = holding('t1', 't2', 't3', 't4');
    mempool.accept(block('A', 'genesis', 't1'));
    mempool.verify(block('B', 'A', 't2'));
    mempool.verify(block('C', 'B', 't3'));
    return mempool;
  }

  test.each([
    [block('B', 'A', 't2'), 'it was seen before'],
    [block('A', 'genesis', 't1'), 'it was seen before'],
    [block('X', 'nowhere', 't4'), 'its parent "nowhere" is unknown'],
    [block('X', 'genesis', 't4'), 'its parent "genesis" already has an accepted child'],
    [block('X', 'C', 't4', 't4'), '"t4" is in it twice'],
    [block('X', 'C', 't1'), '"t1" is already accepted'],
    [block('X', 'C', 't3'), '"t3" is already in a verified ancestor'],
    [block('X', 'C', 't2'), '"t2" is already in a verified ancestor'],
    [{ id: 'X', parent: 'C', txs: [{ id: 't9', invalid: true }] }, '"t9" is invalid'],
  ])('rejects %j: %s', (candidate, objection) => {
    const mempool = grown();
    expect(mempool.objectionTo(candidate)).toBe(objection);
    expect(mempool.verify(candidate)).toBe(false);
    expect(mempool.get('X')).toBeUndefined();
  });

  test.each([
    ["a sibling's transactions", block('X', 'A', 't2', 't3')],
    ['transactions that it never had', block('X', 'C', 't9')],
    ['no transactions', block('X', 'C')],
  ])('takes a block with %s, and leaves all pending', (_, candidate) => {
    const mempool = grown();
    expect(mempool.verify(candidate)).toBe(true);
    expect(mempool.get('X')).toEqual(candidate);
    expect(idsOf(mempool.pending)).toEqual(['t2', 't3', 't4']);
  });

  test('isValid replaces the flag, for build too', () => {
    const mempool = new Mempool<{ id: string; fee: number }>({ isValid: ({ fee }) => fee > 0 });
    mempool.add({ id: 'free', fee: 0 });
    mempool.add({ id: 'paid', fee: 1 });
    expect(mempool.verify({ id: 'A', parent: 'genesis', txs: mempool.pending })).toBe(false);
    expect(idsOf(mempool.build().txs)).toEqual(['paid']);
  });
});

describe('accept', () => {
  test('purges siblings with their descendants, whose other transactions pend again', () => {
    const mempool = holding('t1');
    const winner = block('A', 'genesis', 't1');
    const others = [block('B', 'genesis', 't1', 't2'), block('B2', 'B', 't3'), block('B3', 'B2', 't4')];
    for (const each of [...others, winner, block('A2', 'A', 't5'), block('A3', 'A2')]) mempool.verify(each);

    expect(mempool.accept(winner)).toBe(true);
    expect(mempool).toMatchObject({ height: 1, tip: 'A', chain: [winner], pending: txs('t2', 't3', 't4') });
    expect(['B', 'B2', 'B3', 'A2', 'A3'].filter((id) => mempool.get(id))).toEqual(['A2', 'A3']);
    expect(idsOf(mempool.build().txs)).toEqual(['t2', 't3', 't4']);
  });

  test('ignores a block that is in the chain, and refuses a fork or a gap', () => {
    const mempool = new Mempool();
    mempool.accept(block('A', 'genesis'));
    expect(mempool.accept(block('A', 'genesis'))).toBe(false);
    expect(() => mempool.accept(block('B', 'genesis'))).toThrow('the chain has forked');
    expect(() => mempool.accept(block('C', 'B'))).toThrow('ancestors must be accepted first');
    expect(mempool.height).toBe(1);
  });

  test('tells the node, and reading the chain back after a crash doubles nothing', async () => {
    for (const tx of txs('t1', 't2', 't3')) sim.txs.submit(tx);
    const node = sim.node('a', (node) => {
      const mempool = new Mempool({ node });
      for (const each of [block('A', 'genesis', 't1', 't2'), block('B', 'A', 't3')]) mempool.accept(each);
    });
    sim.faults.restart(node);

    await expect(sim).toHaveAcceptedAllTxs();
    const indices = sim.events.filter(({ kind }) => kind === 'accept').map(({ detail }) => detail);
    expect(indices).toEqual([0, 1, 2, 0, 1, 2].map((index) => `index ${index}`));
  });
});

describe('build', () => {
  test('packs the oldest valid transactions up to the limit, sorted by id, and changes nothing', () => {
    const mempool = new Mempool({ txsPerBlock: 3 });
    for (const tx of [{ id: 't0', invalid: true }, ...txs('t10', 't9', 't2', 't1')]) mempool.add(tx);
    const built = mempool.build();

    expect(built).toMatchObject({ parent: 'genesis', txs: txs('t2', 't9', 't10') });
    expect(mempool.build()).toEqual(built);
    expect(mempool.build({ label: 1 }).id).not.toBe(built.id);
    expect(mempool.pending).toHaveLength(5);
  });

  test('packs 15 by default', () => {
    expect(holding(...Array.from({ length: 20 }, (_, i) => `t${i}`)).build().txs).toHaveLength(15);
  });

  test("leaves out what the parent's branch holds, but not what a sibling holds", () => {
    const mempool = holding('t1', 't2');
    mempool.verify(block('A', 'genesis', 't1'));
    mempool.verify(block('B', 'A', 't2'));
    expect(idsOf(mempool.build({ parent: 'A' }).txs)).toEqual(['t2']);
    expect(idsOf(mempool.build().txs)).toEqual(['t1', 't2']);
    expect([mempool.hasWork('A'), mempool.hasWork('B')]).toEqual([true, false]);
  });
});

test('restart keeps accepted blocks and forgets verified ones, whose transactions pend again', () => {
  const mempool = holding('t1', 't2');
  const verified = block('B', 'A', 't2', 't3');
  mempool.accept(block('A', 'genesis', 't1'));
  mempool.verify(verified);
  mempool.verify(block('C', 'B', 't4'));
  mempool.restart();

  expect(mempool).toMatchObject({ tip: 'A', pending: txs('t2', 't3', 't4') });
  expect(mempool.get('C')).toBeUndefined();
  expect(mempool.verify(verified)).toBe(true);
});

test('whatever tree of blocks grows, each valid transaction ends in the chain exactly once', () => {
  const step = fc.tuple(fc.constantFrom('add', 'add', 'grow', 'grow', 'accept', 'restart'), fc.nat());
  const property = fc.property(fc.array(step, { size: 'medium' }), (steps) => {
    const mempool = new Mempool({ txsPerBlock: 2 });
    const blocks: Block[] = [];
    const valid: number[] = [];
    for (const [i, [action, pick]] of steps.entries()) {
      const open = blocks.filter((each) => mempool.get(each.id) && !mempool.chain.includes(each));
      const children = open.filter(({ parent }) => parent === mempool.tip);
      if (action === 'add' && mempool.add({ id: i, invalid: pick % 5 === 0 }) && pick % 5) valid.push(i);
      if (action === 'accept' && children.length > 0) mempool.accept(children[pick % children.length]);
      if (action === 'restart') mempool.restart();
      if (action !== 'grow') continue;
      blocks.push(mempool.build({ parent: open[pick % (open.length + 1)]?.id, label: i }));
      expect(mempool.verify(blocks.at(-1)!)).toBe(true);
    }
    while (mempool.hasWork()) mempool.accept(mempool.build());
    const accepted = mempool.chain.flatMap((each) => each.txs.map(({ id }) => Number(id)));
    expect(accepted.sort((a, b) => a - b)).toEqual(valid);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test.each([
  [() => new Mempool({ txsPerBlok: 1 } as never), 'Did you mean "txsPerBlock"?'],
  [() => new Mempool({ txsPerBlock: 0 }), 'txsPerBlock must be'],
  [() => new Mempool({ node: 'a' } as never), 'a node from sim.node()'],
  [() => new Mempool(sim.node('a', () => {}) as never), 'an object such as { node }'],
  [() => holding().add('t1' as never), 'an object whose id is'],
  [() => holding().verify({ id: 'A' } as never), 'The block for mempool.verify()'],
  [() => holding().build({ parent: 'X' }), 'its parent "X" is unknown'],
])('misuse is refused (%#)', (misuse, message) => {
  expect(misuse).toThrow(message);
});
