import { type Node, sim } from 'jest-faultline';

const PACKAGE = './fixtures/undici-slot.js';
const shared = () => jest.requireActual(PACKAGE);
const fresh = (node: Node) => node.require(PACKAGE);

/** What each of three boots finds. */
function bootsWith(load) {
  const seen = [];
  for (const name of ['a', 'b']) {
    sim.node(name, (node) => {
      const { getDispatcher, Agent } = load(node);
      seen.push({ dispatcher: getDispatcher(), Agent });
    });
  }
  sim.faults.restart('a');
  return seen;
}

// In this order: the shared copy is first loaded by a node, and is still there for the next simulations.
test.each([
  ['a private copy', fresh],
  ['the shared copy, as it loads', shared],
  ['the shared copy, in a later simulation', shared],
  ['a private copy, beside the shared one', fresh],
])('each boot has a pool of its own from %s', (_, load) => {
  const boots = bootsWith(load);

  expect(new Set(boots.map(({ dispatcher }) => dispatcher)).size).toBe(3);
  for (const { dispatcher, Agent } of boots) expect(dispatcher).toBeInstanceOf(Agent);
});

test.each([shared, fresh])("a dispatcher that the test chose is its nodes' too", (load) => {
  const mock = {};
  sim.clock.now();
  shared().setDispatcher(mock);

  expect(bootsWith(load).map(({ dispatcher }) => dispatcher === mock)).toEqual([true, true, true]);
});
