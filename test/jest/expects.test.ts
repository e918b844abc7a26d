import { expect as importedExpect } from '@jest/globals';
import express from 'express';
import { fc, scenario, sim, simTest } from 'jest-faultline';
import { sleep } from '../support/helpers';
import { Project } from '../support/project';

async function errorOf(body) {
  return (await scenario({}, body).run({ seed: 1 })).error?.message;
}

describe('expect.assertions', () => {
  simTest('counts each run by itself, nodes included', { runs: 5 }, () => {
    expect.assertions(2);
    sim.node('a', () => expect(1).toBe(1));
    expect(2).toBe(2);
  });

  test.each([
    ['assertions', () => expect.assertions(1), /Expected .*one assertion.* to be called/],
    ['hasAssertions', () => importedExpect.hasAssertions(), /at least one assertion/],
  ])('%s fails the one run that falls short', async (_, declare, message) => {
    const { failure } = await scenario({ input: fc.nat(100), seed: 1 }, (_, n) => {
      declare();
      if (n < 50) expect(n).toBe(n);
    }).check();

    expect(failure?.input).toBe(50);
    expect(failure?.error.message).toMatch(message);
  });

  test("leaves the runs' assertions out of the test's own count", async () => {
    expect.assertions(1);
    await expect(scenario({ runs: 5 }, () => expect(1).toBe(1))).toHold();
  });

  test('lets a test count the assertions of its one run', async () => {
    expect.assertions(1);
    expect.hasAssertions();
    await scenario({}, () => expect(1).toBe(1)).run({ seed: 1 });
  });
});

describe('a failed expect', () => {
  const serving =
    (check, requests = 1) =>
    async () => {
      let count = 0;
      const app = express().get('/', async (_, response) => void response.end(await check(++count)));
      app.use((error, _, response, next) => (error ? response.status(400).end() : next()));
      sim.node('api', () => app.listen(80));
      for (let i = 0; i < requests; i++) await sim.client(`shop${i}`).run(() => fetch('http://api/'));
      expect(count).toBe(requests);
    };

  async function waitFor(check) {
    for (;;) {
      try {
        return await check();
      } catch {
        await sleep(10);
      }
    }
  }
  const isLate = () => expect(sim.clock.now()).toBeGreaterThan(100);

  test.each([
    ['the global expect', serving(() => expect(1).toBe(2))],
    ['@jest/globals', serving(() => importedExpect(1).toBe(2))],
    ['.resolves', serving(() => expect(Promise.resolve(1)).resolves.toBe(2))],
    ['.rejects of what resolves', serving(() => expect(sleep(1)).rejects.toThrow())],
    ['an async matcher', serving(() => expect(sim.node('b', () => {})).toReachStateEventually('x'))],
    ['one that holds for the next request', serving((count) => expect(count).toBe(2), 2)],
    [
      "a node's own catch",
      () =>
        void sim.node('api', () =>
          sleep(1)
            .then(isLate)
            .catch(() => {}),
        ),
    ],
  ])('is noticed when swallowed: %s', async (_, body) => {
    expect(await errorOf(body)).toMatch(/^An expect failed in node "api".*, but something caught/);
  });

  const inClient = (work) => () => sim.client('c').run(work);
  test.each([
    ['toThrow', inClient(() => expect(() => expect(1).toBe(2)).toThrow())],
    ['toThrow in a request', serving(() => expect(() => expect(1).toBe(2)).toThrow())],
    ['.rejects', inClient(() => expect(sleep(1).then(isLate)).rejects.toBeDefined())],
    ['.rejects outside the node', () => expect(inClient(() => sleep(1).then(isLate))()).rejects.toThrow()],
    ['a wait in the body', () => waitFor(isLate)],
    ['a wait in a client', inClient(() => waitFor(isLate))],
    ['a wait in a request', serving(() => waitFor(isLate))],
    [
      'a wait on .resolves',
      inClient(() => waitFor(() => expect(Promise.resolve(sim.clock.now())).resolves.toBe(30))),
    ],
  ])('is no alarm when caught on purpose: %s', async (_, body) => {
    expect(await errorOf(body)).toBeUndefined();
  });
});

test('an inline snapshot is still found', () => {
  sim.node('a', () => expect({ up: true }.up).toMatchInlineSnapshot(`true`));
});

test('scripted tests and enclosing tests get the right verdicts', async () => {
  const { messages } = await new Project({
    'a.test.js': `
      const { scenario } = require('jest-faultline');
      const swallow = async () => {
        sim.node('api', () => require('express')().get('/', () => expect(1).toBe(2)).listen(80));
        await sim.client('shop').run(() => fetch('http://api/'));
      };
      test('swallowed', swallow);
      test('count', async () => {
        expect.assertions(2);
        await expect(scenario({ runs: 3 }, () => expect(1).toBe(1))).toHold();
      });
      test('scripted count', () => { expect.assertions(2); sim.node('a', () => expect(1).toBe(1)); });
      test('exit', async () => { sim.node('a', () => {}); process.exit(0); });`,
  }).results(['--silent']);

  expect(messages).toEqual({
    swallowed: expect.stringMatching(/An expect failed in node "api" at .*a\.test\.js:4/),
    count: expect.stringContaining('received one assertion call'),
    'scripted count': expect.stringContaining('received one assertion call'),
    exit: expect.stringContaining("process.exit(0) was called by the test's own code"),
  });
});
