import { clientLoad, manglers, type Node, scenario, sim, type Tx } from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';

/** Accepts each valid transaction once, `delay` ms after it arrives. */
function server(name: string, delay = 0) {
  const accepted = new Set<Tx['id']>();
  return sim.node(name, (node) => {
    node.on<Tx>('tx', async (tx) => {
      await sleep(delay);
      if (!tx.invalid && !accepted.has(tx.id)) node.accept(tx);
      accepted.add(tx.id);
    });
  });
}

const eventsOf = (kind: string) => sim.events.filter((event) => event.kind === kind);
const timesOf = (kind: string) => eventsOf(kind).map(({ time }) => time);
const submittedIds = () => sim.txs.submitted.map(({ id }) => id);

describe('clients', () => {
  test('each has its own name, total, latency and nodes, and readable ids', async () => {
    server('a');
    server('b');
    const load = clientLoad({
      total: 1,
      latency: 7,
      clients: ['shop', { total: 2, latency: 30, nodes: ['b'] }],
    });
    await sim.until(() => load.isDone);

    expect(submittedIds().sort()).toEqual(['client2-1', 'client2-2', 'shop-1']);
    const arrivals = eventsOf('deliver').map(({ from, to, time }) => `${from} ${to} ${time}`);
    expect(arrivals.sort()).toEqual(['client2 b 30', 'client2 b 30', 'shop a 7', 'shop b 7']);
    expect(load.clients).toMatchObject([{ confirmed: 1 }, { name: 'client2', submitted: 2, inFlight: 0 }]);
  });

  test('a second load numbers its clients on', () => {
    server('a');
    clientLoad({ clients: 2 });
    expect(clientLoad().clients[0].name).toBe('client3');
  });

  test('interval spaces transactions, and fields fills them', async () => {
    server('a');
    await clientLoad({ total: 3, interval: 100, fields: (nth, client) => ({ nth, client }) }).drain();
    expect(timesOf('submit')).toEqual([100, 200, 300]);
    expect(sim.txs.submitted[1]).toEqual({ id: 'client1-2', nth: 2, client: 'client1' });
  });

  test('they may be declared before the nodes', async () => {
    const load = clientLoad({ clients: 200, total: 2 });
    server('a');
    await load.drain();
    expect(eventsOf('accept')).toHaveLength(400);
  });

  test('one that crashes goes on where it was', async () => {
    server('a', 50);
    const load = clientLoad({ total: 6, maxInFlight: 2 });
    await sim.clock.advance(20);
    sim.faults.crash('client1', { duration: 1_000 });
    await load.drain();
    expect(timesOf('submit').filter((time) => time < 1_020)).toHaveLength(2);
    expect(eventsOf('accept')).toHaveLength(6);
  });

  test('a load is deterministic', () => {
    const busy = scenario({ seed: 1, runs: 5 }, () => {
      server('a', 5);
      return clientLoad({ clients: 3, interval: [0, 50], invalidShare: 0.3 }).drain();
    });
    return expect(busy).toBeDeterministic();
  });
});

describe('the limit in flight', () => {
  test.each([1, 3])('of %i is reached and kept, through loss and copies', async (maxInFlight) => {
    server('a', 40);
    sim.faults.add(manglers.drop().atPercent(30));
    sim.faults.add(manglers.duplicate().atPercent(30));
    await clientLoad({ total: 20, maxInFlight }).drain({ within: 120_000 });

    let open = 0;
    const levels = sim.events.map(
      ({ kind }) => (open += Number(kind === 'submit') - Number(kind === 'accept')),
    );
    expect(Math.max(...levels)).toBe(maxInFlight);
  });

  test('a place is freed when `confirmations` nodes have accepted', async () => {
    for (const [name, delay] of Object.entries({ a: 10, b: 100, c: 300 })) server(name, delay);
    await clientLoad({ total: 2, maxInFlight: 1, confirmations: 2, latency: 5 }).drain();
    expect(timesOf('submit')).toEqual([0, 105]);
  });
});

describe('retries', () => {
  test('come after retryAfter, until the transaction is confirmed', async () => {
    server('a');
    sim.faults.add(manglers.drop().times(2));
    const load = clientLoad({ total: 1, retryAfter: 200 });
    await sim.clock.advance(5_000);
    expect(timesOf('send')).toEqual([0, 200, 400]);
    expect(load.clients[0]).toMatchObject({ retries: 2, confirmed: 1 });
  });

  test.each([0, 2])('stop at %i', async (retries) => {
    sim.node('a', () => {});
    clientLoad({ total: 1, retries });
    await sim.clock.advance(5_000);
    expect(eventsOf('send')).toHaveLength(retries + 1);
  });

  test('with send, a reply confirms and a rejection is retried', async () => {
    sim.node('a', (node) => node.handle('put', () => Promise.reject(new Error('not the leader'))));
    sim.node('b', (node) => node.handle<Tx>('put', (tx) => node.accept(tx)));
    const load = clientLoad({
      total: 1,
      send: (tx, { client, nodes, attempt }) => client.request(nodes[attempt - 1], 'put', tx),
    });
    await load.drain({ nodes: ['b'] });
    expect(load.clients[0]).toMatchObject({ retries: 1, confirmed: 1 });
  });

  test('a failed expectation in send fails the run, and is not retried away', async () => {
    const wrong = scenario({}, () => {
      server('a');
      return clientLoad({ send: async () => expect(1).toBe(2) }).drain();
    });
    expect((await wrong.run({ seed: 1 })).error?.message).toContain('toBe');
  });
});

describe('invalid transactions', () => {
  test.each([0, 0.1, 0.25, 0.9])('are a share of %d, each sent once', async (invalidShare) => {
    server('a');
    await clientLoad({ total: 40, invalidShare }).drain();
    await expect(sim).toHaveAcceptedAllTxs();
    expect(sim.txs.submitted.filter(({ invalid }) => invalid)).toHaveLength(40 * invalidShare);
    expect(eventsOf('send')).toHaveLength(40);
  });

  test('catch a node that takes anything', async () => {
    sim.node('a', (node: Node) => node.on<Tx>('tx', (tx) => node.accept(tx)));
    clientLoad({ invalidShare: 0.2 });
    expect(await messageOf(expect(sim).toHaveAcceptedAllTxs())).toMatch(
      /client1-\d is invalid, but a accepted/,
    );
  });
});

describe('drain', () => {
  test('waits for the slowest node', async () => {
    server('a');
    server('b', 2_000);
    await clientLoad({ latency: 1, total: 1 }).drain();
    expect(sim.clock.now()).toBe(2_001);
  });

  test('waits for a node that is due back, and not for one that is down for good', async () => {
    for (const name of ['a', 'b', 'c']) server(name);
    sim.faults.crash('b', { duration: 1_200 });
    sim.faults.crash('c');
    await clientLoad({ total: 1, confirmations: 2 }).drain({ within: 1_000 });
    expect(eventsOf('accept').map(({ node }) => node)).toEqual(['a', 'b']);
    expect(sim.clock.now()).toBeLessThan(1_600);
  });

  test('gives a long load its time, unless `within` says otherwise', async () => {
    server('a', 10_000);
    const load = clientLoad({ total: 5, maxInFlight: 1, interval: 40_000 });
    expect(await messageOf(load.drain({ within: 60_000 }))).toContain('has submitted 1 of 5');
    await load.drain();
    expect(eventsOf('accept')).toHaveLength(5);
  });

  test.each([
    [{ within: 2_000 }, /didn't drain \(.*2 s/],
    [{ maxEvents: 20 }, /didn't drain \(maxEvents: 20\)/],
  ])('under %j says what is missing where', async (limit, heading) => {
    sim.node('a', () => {});
    const message = await messageOf(clientLoad({ maxInFlight: 7 }).drain(limit));
    expect(message).toMatch(heading);
    expect(message).toContain('client1-1 was never accepted by a');
    expect(message).toContain('and 2 more are missing\nclient1 has submitted 7 of 10, with 7 in flight');
  });

  test('says when there are too few nodes to confirm anything', async () => {
    server('a');
    expect(await messageOf(clientLoad({ confirmations: 2 }).drain())).toContain(
      '2 confirmations from 1 node',
    );
  });

  test('says when nothing is left to run', async () => {
    server('a');
    sim.node('b', () => {});
    expect(await messageOf(clientLoad({ total: 1 }).drain())).toMatch(/never accepted by b\nDeadlock/);
  });

  test.each([{ total: 0 }, { invalidShare: 1 }])('of %j is no pass', async (options) => {
    server('a');
    expect(await messageOf(clientLoad(options).drain())).toContain('no valid transaction');
  });
});

test.each([
  [{ totl: 1 }, 'Did you mean "total"?'],
  [{ clients: 0 }, 'The number of clients must be'],
  [{ clients: 1e9 }, 'at most 100'],
  [{ clients: [{ maxInFlight: 0 }] }, 'maxInFlight must be'],
  [{ invalidShare: 10 }, 'invalidShare must be'],
  [{ retryAfter: 0 }, 'more than 0 ms'],
  [{ nodes: [] }, 'at least one node'],
])('%j is refused', (options, message) => {
  expect(() => clientLoad(options as never)).toThrow(message);
});

test.each([
  [{ nodes: ['z'] }, 'Unknown node "z"'],
  [{ fields: () => ({ id: 'same' }) }, 'to two transactions'],
  [{ fields: () => 5 }, 'What fields() returns'],
])('%p is refused once it shows', async (options, message) => {
  const misuse = scenario({}, () => {
    server('a');
    return clientLoad(options as never).drain();
  });
  await expect(misuse.run({ seed: 1 })).rejects.toThrow(message);
});
