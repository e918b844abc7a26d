const { AsyncLocalStorage, AsyncResource } = require('node:async_hooks');
const { scenario } = require('jest-faultline');

const users = new AsyncLocalStorage();
const later = (done) => setTimeout(() => done([sim.clock.now(), users.getStore()]), 60_000);
const snapshot = AsyncLocalStorage.snapshot();

test.each([
  ['AsyncResource.bind', AsyncResource.bind(later)],
  ['AsyncLocalStorage.snapshot', (done) => snapshot(later, done)],
])("what %s bound at load runs on its caller's clock, without the caller's stores", async (_, bound) => {
  expect(await sim.client('a').run(() => users.run('ada', () => new Promise(bound)))).toEqual([
    60_000,
    undefined,
  ]);
});

test('what was bound in one run works in the next', async () => {
  let bound;
  const subject = scenario({}, async (sim) => {
    await sim.client('a').run(() => new Promise((bound ??= AsyncResource.bind(later))));
  });
  const [first, second] = [await subject.run({ seed: 1 }), await subject.run({ seed: 1 })];
  expect(second).toMatchObject({ passed: true, digest: first.digest });
});

test('a bound function keeps its length, its this and its arguments', () => {
  function pair(a, b) {
    return [this, a, b];
  }
  const [self, given] = [{ n: 1 }, { n: 2 }];
  expect(AsyncResource.bind(pair)).toHaveLength(2);
  expect(AsyncResource.bind(pair).call(self, 1, 2)).toEqual([self, 1, 2]);
  expect(new AsyncResource('test').bind(pair, given).call(self)[0]).toBe(given);
  expect(() => new AsyncResource('test').bind(1)).toThrow('"fn"');
});
