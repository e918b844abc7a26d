const { scenario, shareModule, sim, UsageError } = require('jest-faultline');
const { sleep } = require('../support/helpers');
const ledger = require('./fixtures/ledger');
const memory = require('./fixtures/memory');
const mocked = require('./fixtures/mocked');
const seeds = require('./fixtures/seeds.json');
const service = require('./fixtures/stateless');
const { Wallet, wallet } = require('./fixtures/wallet');

jest.mock('./fixtures/mocked', () => ({ calls: [] }));
shareModule('./fixtures/ledger');

const inNode = (action) =>
  scenario({ runs: 3, seed: 1 }, async (sim) => {
    sim.node('a', () => void setTimeout(action, 5));
    await sleep(100);
  });
const refusalOf = (subject) =>
  subject.check().then(
    () => 'no refusal',
    (error) => (error instanceof UsageError ? error.message : error),
  );

describe('a run is refused if a node changes, in a module that the test file loaded,', () => {
  test.each([
    ['an exported object', () => (memory.flags.isPaid = true), 'flags.isPaid in ./fixtures/memory.js'],
    ['a variable', memory.count, 'counted in'],
    ['a Map', () => memory.remember('key'), 'seen in'],
    ['an object in a Map', memory.deposit, 'accounts[…].cents in'],
    ['a static field', () => memory.Ids.next(), 'Ids.last in'],
    ['the variable of a closure', memory.nextTicket, "nextTicket's ticket in"],
    ['a list in a closure', () => memory.queue.push(1), "queue.push's items in"],
    ['a private field', () => memory.till.ring(), 'till.#rings in'],
    ['a private static field', () => memory.Till.open(), 'Till.#opened in'],
    ['a private field of TypeScript', () => wallet.pay(), 'in ./fixtures/wallet.ts'],
    ['a singleton that is made on first use', () => Wallet.get(), 'Wallet.instance in'],
    ['the listeners of an emitter', () => memory.bus.on('paid', () => {}), 'bus._events'],
    ["a package's cache", () => memory.cache.set('key', 1), 'cache.size in'],
    ['JSON', () => seeds.users.push('bob'), 'users in ./fixtures/seeds.json'],
    ['a lock that it gives back', () => memory.withLock(() => sleep(5)), 'locks in'],
  ])('%s', async (_, action, named) => {
    expect(await refusalOf(inNode(action))).toContain(named);
  });

  test('state that the body has just reset, each time', async () => {
    const resetting = scenario({ runs: 1 }, (sim) => {
      memory.reset();
      sim.node('a', () => memory.remember('key'));
    });
    for (let i = 0; i < 2; i++)
      expect(await refusalOf(resetting)).toContain("call shareModule('./fixtures/memory.js')");
  });

  test('even where the test hopes for a failure', async () => {
    await expect(expect(inNode(memory.count)).not.toHold()).rejects.toThrow('A node changed counted');
  });
});

describe('a run is not refused for', () => {
  test("the test's own changes, between those of its nodes' turns", async () => {
    const changing = scenario({ runs: 3 }, async (sim) => {
      memory.count();
      sim.node('a', (node) => node.handle('ask', async () => memory.flags.isPaid));
      memory.count();
      await sim.client('b').request('a', 'ask', {});
      memory.nextTicket();
      setTimeout(memory.count, 1);
      await sleep(10);
    });
    await expect(changing).toHold();
  });

  test('an app, a logger and constants at the top of a module', async () => {
    sim.node('api', () => service.app.listen(80));
    expect(await (await fetch('http://api/prices/tea')).json()).toEqual({ cents: 300 });
  });

  test('a mock', async () => {
    await expect(inNode(() => service.notify('paid'))).toHold();
    expect(mocked.calls).toEqual(['paid', 'paid', 'paid']);
  });

  test('a module that is shared on purpose, however a node loads it', () => {
    sim.node('a', (node) => {
      ledger.record(1);
      require('./fixtures/ledger').record(2);
      node.require('./fixtures/ledger').record(3);
    });
    expect(ledger.entries()).toEqual([1, 2, 3]);
  });
});

test.each([
  ['require in the test file', () => require('./fixtures/memory')],
  ['require in a module that the test file loaded', () => service.loadMemory()],
  ['import() in JavaScript', () => import('./fixtures/memory')],
  ['import() in TypeScript', () => Wallet.loadMemory()],
])('%s is private to the boot that calls it', async (_, load) => {
  const counts = [];
  const boot = async (node) => {
    counts.push((await load()).count(), node.require('./fixtures/memory').count());
  };
  sim.node('a', boot);
  await sleep(10);
  sim.node('b', boot);
  await sleep(10);
  expect(counts).toEqual([1, 2, 1, 2]);
  expect(require('./fixtures/memory')).toBe(memory);
});
