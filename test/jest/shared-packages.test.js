/** @jest-environment-options {"sharedPackages": ["@nestjs/*", "rxjs", "socket.io", "engine.io-client"]} */

const { faultSchedule, scenario, sim } = require('jest-faultline');
const { sharedPackagesIn } = require('../../dist/jest/modules/shared-packages');

const idle = (name) => sim.node(name, () => {});
const faults = faultSchedule({ kinds: ['crash', 'reset'] });
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The first of these runs is the one in which the packages load. */
async function expectSameRuns(subject) {
  const outcomes = [];
  for (const seed of [1, 2, 3, 1, 3, 2]) {
    const { digest, error } = await subject.run({ seed });
    expect(error).toBeUndefined();
    expect(digest).toBe((outcomes[seed] ??= digest));
  }
  expect(new Set(outcomes.slice(1)).size).toBe(3);
}

beforeAll(() => require('@nestjs/common').Logger.overrideLogger(false));

test('a seed gives the same run of NestJS, whatever ran before', () =>
  expectSameRuns(
    scenario({ faults }, async (sim) => {
      const api = sim.node('api', (node) => node.main('../../bench/services/nest/main'));
      const client = sim.client('browser');
      await client.run(async () => {
        while (!(await fetch('http://api:3000/').catch(() => null))?.ok) await pause(100);
        // NestJS draws ids from a pool, which must not shift the node's other draws.
        if (api.isUp) client.send('api', 'draw', await api.run(() => Math.random()));
      });
    }),
  ));

test('a seed gives the same run of socket.io, whatever ran before', () =>
  expectSameRuns(
    scenario({}, async (sim) => {
      sim.node('chat', (node) => node.require('../../bench/services/chat-server').listen(80));
      for (const name of ['ann', 'bob']) {
        const client = sim.client(name);
        const { greet } = client.require('../../bench/services/chat-client');
        expect(await client.run(() => greet('http://chat', name))).toBe(name);
      }
    }),
  ));

test.each(['@nestjs/common', 'rxjs', 'rxjs/operators', 'socket.io'])("each boot gets the test's %s", (id) => {
  expect(idle('a').require(id)).toBe(require(id));
});

test.each(['socket.io-client', 'express', './fixtures/modules/counter'])('%s stays private', (id) => {
  expect(idle('a').require(id)).not.toBe(idle('b').require(id));
});

test('a shared package is no main module', () => {
  expect(() => idle('a').main('rxjs')).toThrow('a shared package');
});

test.each([['rxjs'], [[1]], [['./src/db']], [['*']], [['rxjs/operators']], [['@nestjs']]])(
  'refuses %j',
  (sharedPackages) => {
    expect(() => sharedPackagesIn({ sharedPackages })).toThrow(/sharedPackages must be/);
  },
);
