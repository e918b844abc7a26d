// The packages of docs/libraries.md that have no test of their own. FAULTLINE_RUNS=200 makes the full check.

const { faultSchedule, scenario } = require('jest-faultline');
const { sleep } = require('../support/helpers');
const systems = require('./systems');
const { ask, listen } = require('./systems/plain');

const NUMBERS = [1, 2, 3, 4];
const faults = faultSchedule({ kinds: ['crash', 'reset', 'partition', 'delay', 'pause'], duration: 400 });
/** So that a call fails, whatever is generated. */
const examples = [{ seed: 1, faults: [{ kind: 'crash', at: 60, node: 'api', duration: 3_000 }] }];

describe.each(Object.keys(systems))('%s', (name) => {
  const { serve = () => listen(), connect = () => ask, others = [] } = systems[name];
  let libraries;
  let hasRetried = false;
  const start = (part, node) => part(libraries[0], node, ...libraries.slice(1));

  const system = scenario(
    { faults, examples, runs: process.env.LONG_TESTS ? 8 : 3, seed: 1 },
    async (sim) => {
      sim.node('api', (node) => start(serve, node));
      const shop = sim.client('shop');
      const answers = await shop.run(() => {
        const call = start(connect, shop);
        const insist = (n) => call(n).catch(() => (shop.emit('failed'), sleep(130).then(() => insist(n))));
        return Promise.all(NUMBERS.map((n) => sleep(n * 40).then(() => insist(n))));
      });
      expect(answers).toEqual(NUMBERS.map((n) => n * 2));
      hasRetried ||= sim.events.some(({ type }) => type === 'failed');
    },
  );

  // As imports at the top of a test file would.
  beforeAll(() => void (libraries = [name, ...others].map((id) => require(id))));

  test('is deterministic', () => expect(system).toBeDeterministic({ runs: process.env.LONG_TESTS ? 3 : 2 }));

  test('gets every answer, through faults that take effect', async () => {
    hasRetried = false;
    const { passed, failure, faultCounts } = await system.check();
    expect(failure?.report).toBeUndefined();
    expect(passed).toBe(true);
    expect(hasRetried).toBe(true);
    expect(faultCounts).not.toEqual({});
  });
});
