/* global added */
const { scenario, sim } = require('jest-faultline');
const shared = require('./fixtures/kept-global');

const sightOf = (key) => () => [globalThis[key], key in global, Reflect.ownKeys(globalThis).includes(key)];
const UNSEEN = [undefined, false, false];

describe.each(['added', Symbol.for('added')])('a global with the key %p', (key) => {
  test.each([
    ['assigned', () => (global[key] = 1)],
    ['defined for good', () => Object.defineProperty(globalThis, key, { value: 1, configurable: false })],
    ['from a private module', (node) => node.require('./fixtures/kept-global').add(key, 1)],
    ['from a shared module that has kept the global object', () => shared.add(key, 1)],
  ])("is one boot's: %s", async (_, add) => {
    const { error } = await scenario({}, () => {
      const [a, b] = ['a', 'b'].map((name) => sim.node(name, () => {}));
      a.run(() => add(a));
      expect([a.run(sightOf(key)), b.run(sightOf(key)), globalThis[key]]).toEqual([
        [1, true, true],
        UNSEEN,
        undefined,
      ]);
      b.run(() => add(b));
      sim.faults.restart(a);
      expect([a.run(sightOf(key)), b.run(sightOf(key))]).toEqual([UNSEEN, [1, true, true]]);
    }).run({ seed: 1 });

    expect(error).toBeUndefined();
    expect(sightOf(key)()).toEqual(UNSEEN);
  });
});

test('a bare name is that of the boot that is running', async () => {
  const seen = [];
  for (const name of ['a', 'b']) {
    sim.node(name, () => {
      global.added = name;
      setTimeout(() => seen.push(added), 1);
    });
  }
  await sim.clock.advance(1);

  expect([...seen, typeof added]).toEqual(['a', 'b', 'undefined']);
});

test("a boot sees the test's globals, and what it replaces comes back", async () => {
  const originals = () => [fetch, structuredClone, setTimeout, globalThis.setTimeout];
  const stand = () => {};
  globalThis.ledger = [];
  await scenario({}, () => {}).run({ seed: 1 });
  const before = originals();
  const { error } = await scenario({}, () => {
    const a = sim.node('a', () => {
      globalThis.ledger.push('seen');
      Object.assign(globalThis, { ledger: 'mine', fetch: stand, setTimeout: stand });
      delete globalThis.structuredClone;
    });
    expect(a.run(originals)).toEqual([stand, undefined, stand, stand]);
    expect(originals().slice(0, 2)).toEqual(before.slice(0, 2));
  }).run({ seed: 1 });

  expect(error).toBeUndefined();
  expect([globalThis.ledger, originals()]).toEqual([['seen'], before]);
});

test('what a shared module adds as it loads is there for every boot', () => {
  sim.node('a', () => jest.requireActual('./fixtures/polyfill'));
  sim.faults.crash('a');

  expect(sim.node('b', () => {}).run(() => globalThis.polyfilled)).toBe(true);
});
