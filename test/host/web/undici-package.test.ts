import { sim } from 'jest-faultline';

// What the npm package undici does with its slot on globalThis.
const SLOT = Symbol.for('undici.globalDispatcher.1');
class Agent {}
const getDispatcher = () => globalThis[SLOT];
const setDispatcher = (value: object) =>
  Object.defineProperty(globalThis, SLOT, { value, writable: true, configurable: false });
const load = () => getDispatcher() ?? setDispatcher(new Agent());

function dispatchersOf(boot: () => unknown) {
  const seen: unknown[] = [];
  for (const name of ['a', 'b']) {
    sim.node(name, () => {
      boot();
      seen.push(getDispatcher());
    });
  }
  sim.faults.crash('a');
  sim.faults.restart('a');
  return seen;
}

test('each boot that loads undici has a pool of its own, and leaves none behind', () => {
  expect(new Set(dispatchersOf(load)).size).toBe(3);
  expect(getDispatcher()).toBeUndefined();
});

test("a dispatcher that the test chose is its nodes' too", () => {
  const mock = {};
  sim.clock.now();
  load();
  setDispatcher(mock);
  expect(new Set([mock, ...dispatchersOf(load)]).size).toBe(1);
});

test('when undici was loaded outside the simulation, each boot still has a pool of its own', () => {
  load();
  const outside = getDispatcher();
  const seen = dispatchersOf(() => {});
  expect(new Set([outside, ...seen]).size).toBe(4);
  expect(seen).toEqual([expect.any(Agent), expect.any(Agent), expect.any(Agent)]);
});
