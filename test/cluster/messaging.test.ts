import { sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

function listener(name, inbox = []) {
  sim.node(name, (node) =>
    node.on('note', (payload, from) => inbox.push({ payload, from, at: sim.clock.now() })),
  );
  return inbox;
}

test('a message arrives within the latency range, and says who sent it', async () => {
  sim.configure({ latency: [20, 23] });
  const inbox = listener('b');
  const a = sim.node('a', () => {});
  for (let i = 0; i < 200; i++) a.send('b', 'note', i);
  await sim.clock.advance(100);

  expect(inbox).toHaveLength(200);
  expect([...new Set(inbox.map(({ at }) => at))]).toEqual([20, 21, 22, 23]);
  expect(inbox[0].from).toBe('a');
});

test('a broadcast in a first boot reaches nodes declared later, but no client and not the sender', async () => {
  const heard = [];
  const boot = (node) => node.on('hello', () => heard.push(node.name));
  sim.node('a', (node) => (boot(node), node.broadcast('hello')));
  sim.node('b', boot);
  sim.node('c', boot);
  sim.client('shop', boot);
  await sim.clock.advance(100);

  expect(heard.sort()).toEqual(['b', 'c']);
});

test('a payload is copied when it is sent, into objects of this realm', async () => {
  const inbox = listener('b');
  const make = () => {
    const payload = {
      list: [1, undefined, 2n],
      map: new Map([['k', new Set([new Date(5)])]]),
      bytes: Buffer.from('hi'),
      floats: new Float64Array([0.5]),
      error: new RangeError('far'),
      self: undefined,
    };
    return Object.assign(payload, { self: payload });
  };
  const sent = make();
  sim.node('a', () => {}).send('b', 'note', sent);
  sent.list.push(3);
  sent.bytes.fill(0);
  await sim.clock.advance(100);

  expect(inbox[0].payload).toStrictEqual(make());
  expect(inbox[0].payload.self).toBe(inbox[0].payload);
});

test("what a recipient does to a payload doesn't change the trace", async () => {
  sim.node('b', (node) => node.on('note', (payload) => payload.push('changed')));
  sim.node('a', (node) => node.send('b', 'note', ['sent']));
  await sim.clock.advance(100);

  expect(sim.events.filter(({ type }) => type === 'note').map(({ payload }) => payload)).toEqual([
    ['sent'],
    ['sent'],
  ]);
});

test('a payload that is no data, and an unknown recipient, are refused by name', () => {
  listener('backup');
  const a = sim.node('a', () => {});

  expect(() => a.send('backup', 'note', { jobs: [{ run() {} }] })).toThrow(
    /payload\.jobs\[0\]\.run is a function/,
  );
  expect(() => a.send('backup', 'note', Promise.resolve())).toThrow(/can't be copied/);
  expect(() => a.send('bakup', 'note')).toThrow('Unknown node "bakup". Did you mean "backup"?');
  expect(() => sim.node('a', () => {})).toThrow('already a node named "a"');
});

test('a listener can be stopped', async () => {
  const heard = [];
  sim.node('b', (node) => {
    const stop = node.on('note', (payload) => (heard.push(payload), stop()));
  });
  sim.node('a', (node) => ['same', 'same'].forEach((word) => node.send('b', 'note', word)));
  await sim.clock.advance(100);

  expect(heard).toEqual(['same']);
});

describe('a request', () => {
  let shop;
  beforeEach(() => {
    sim.configure({ latency: 10 });
    sim.node('store', (node) => {
      node.handle('double', async (n, from) => (await sleep(5), { n: n * 2, from }));
      node.handle('fail', () => Promise.reject(Object.assign(new TypeError('no stock'), { code: 'EMPTY' })));
    });
    shop = sim.client('shop');
  });

  test('resolves with the reply, a round trip later', async () => {
    await expect(shop.request('store', 'double', 21)).resolves.toEqual({ n: 42, from: 'shop' });
    expect(sim.clock.now()).toBe(25);
  });

  test("rejects with the handler's error", async () => {
    const error = await shop.request('store', 'fail').catch((reason) => reason);

    expect(error).toBeInstanceOf(TypeError);
    expect(error).toMatchObject({ message: 'no stock', code: 'EMPTY' });
  });

  test('times out if the server crashes before it answers', async () => {
    sim.faults.add({ kind: 'crash', at: 12, node: 'store', duration: 1 });

    await expect(shop.request('store', 'double', 1, { timeout: 500 })).rejects.toMatchObject({
      code: 'ETIMEDOUT',
    });
    expect(sim.clock.now()).toBe(500);
  });

  test('refuses a misspelt option and a negative timeout', () => {
    expect(() => shop.request('store', 'double', 1, { timout: 5 })).toThrow('Did you mean "timeout"?');
    expect(() => shop.request('store', 'double', 1, { timeout: -1 })).toThrow('timeout must be');
  });
});
