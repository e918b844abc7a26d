const assert = require('node:assert');
const express = require('express');
const { scenario, sim } = require('jest-faultline');
const { messageOf, sleep } = require('../support/helpers');
const { checkedQuantity } = require('./validating-app');

const twice = (body) => scenario({ seed: 1, runs: 2 }, body);
const errorOf = async (body) => (await scenario({}, body).run({ seed: 1 })).error?.message;

describe('an invariant', () => {
  const returning = (first, later) => () => {
    sim.node('a', () => setTimeout(() => {}, 5));
    sim.invariant('sound', () => (sim.clock.now() < 5 ? first : later));
  };

  test.each([0, '', null, NaN])('is violated by %p', async (value) => {
    expect(await errorOf(returning(true, value))).toMatch(
      /^Invariant "sound" was violated at 5 ms: it returned/,
    );
  });

  test('is violated when it stops returning a value', async () => {
    expect(await errorOf(returning({}, undefined))).toContain('at 5 ms: it stopped returning a value');
  });

  test.each([
    [1, 'text'],
    [undefined, undefined],
    [undefined, true],
  ])('holds with %p and then %p', async (first, later) => {
    expect(await errorOf(returning(first, later))).toBeUndefined();
  });

  test.each([
    ['a promise', async () => false],
    ['a function', () => () => false],
    [
      'a generator',
      function* () {
        yield false;
      },
    ],
  ])('is refused if it returns %s', (what, check) =>
    expect(errorOf(() => sim.invariant('sound', check))).rejects.toThrow(what),
  );
});

describe('an assertion whose error is caught', () => {
  const serving = (handler) => async () => {
    sim.node('api', () =>
      express()
        .get('/', (_, response) => void response.end(handler()))
        .listen(80),
    );
    await sim.client('c').run(() => fetch('http://api/'));
  };
  const asking = (check) => async () => {
    sim.node('api', (node) => node.handle('x', () => 1));
    await sim
      .client('c')
      .request('api', 'x')
      .then(check)
      .catch(() => {});
    expect(sim.nodes).not.toEqual([]);
  };

  test.each([
    ['assert.equal in Express', (n) => serving(() => assert.equal(n, 1))],
    ['assert() in Express', (n) => serving(() => assert(n === 1))],
    ['expect before a catch', (n) => asking((reply) => expect(reply).toBe(n))],
    ['assert.strict before a catch', (n) => asking((reply) => assert.strict.equal(reply, n))],
  ])('fails the run: %s', async (_, bodyFor) => {
    expect(await errorOf(bodyFor(2))).toMatch(/^An (assert|expect) failed.*, but something caught/);
    expect(await errorOf(bodyFor(1))).toBeUndefined();
  });

  test.each([
    ["an app's own validation", serving(() => checkedQuantity(-1))],
    ['toThrow', () => expect(() => assert.equal(1, 2)).toThrow()],
    [
      'a test of its message',
      async () => {
        const message = await messageOf(sleep(1).then(() => expect(1).toBe(2)));
        expect(message).toContain('toBe');
      },
    ],
    [
      'a wait that tries it again',
      async () => {
        for (;;) {
          try {
            return assert.ok(sim.clock.now() > 20);
          } catch {
            await sleep(10);
          }
        }
      },
    ],
  ])('is no alarm in %s', async (_, body) => {
    expect(await errorOf(body)).toBeUndefined();
  });
});

describe.each([
  ['toConverge', []],
  ['toReachStateEventually', ['ready']],
])('%s', (matcher, args) => {
  const replicas = (bootOfC, harm = () => {}) =>
    twice(() => {
      for (const name of ['a', 'b']) sim.node(name, (node) => setTimeout(() => (node.state = 'ready'), 50));
      harm(sim.node('c', bootOfC));
    });
  const ending = (end) => (node) => {
    node.state = 'starting';
    setTimeout(end, 10);
  };

  test.each([
    ['exits with an error', ending(() => process.exit(1))],
    ['exits cleanly', ending(() => process.exit(0))],
    ['kills itself', ending(() => process.kill(process.pid, 'SIGKILL'))],
  ])('counts a server that %s', async (_, boot) => {
    expect(await messageOf(expect(replicas(boot))[matcher](...args))).toContain('c is down, and no fault');
  });

  const graceful = (node) => {
    node.state = 'starting';
    process.on('SIGTERM', () => process.exit(0));
  };
  test.each([
    ['a node that was crashed', replicas(graceful, (c) => sim.faults.crash(c))],
    ['a node that was terminated', replicas(graceful, (c) => sim.faults.terminate(c))],
    ['a job that has finished', replicas(() => setTimeout(() => process.exit(0), 10))],
  ])('leaves out %s', (_, subject) => expect(subject)[matcher](...args));
});
