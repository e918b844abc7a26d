// What the clock may and may not decide, in a project that sets no timeout of its own.

import { Project } from '../support/project';

const TESTS = `
const { faultSchedule, scenario, simTest } = require('jest-faultline');
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const startUp = new Promise((resolve) => setTimeout(resolve, 1_500));

test('start-up', () => sim.client('c').run(() => startUp));

function charging(isSound, pause) {
  return async (sim) => {
    pause();
    let charges = 0;
    sim.node('bank', (node) => node.handle('charge', () => (isSound ? (charges = 1) : ++charges)));
    const shop = sim.client('shop');
    while (!(await shop.request('bank', 'charge', {}, { timeout: 100 }).catch(() => null)));
    expect(charges).toBe(1);
  };
}
let waited;
const longerThanDefault = () => void (waited ??= block(5_200));
const options = { faults: faultSchedule(), seed: 1 };

// They wait for the same five seconds.
test.concurrent('no simulation', () => new Promise(() => {}));
test.concurrent('slow and sound', () => expect(scenario(options, charging(true, longerThanDefault))).toHold());
test.concurrent('slow and buggy', () => expect(scenario(options, charging(false, longerThanDefault))).toHold());
test.concurrent('slow script', async () => {
  sim.node('a', () => void setTimeout(longerThanDefault, 1));
  await sim.clock.advance(10_000);
});
simTest('fast and buggy', options, charging(false, () => {}));
simTest('own timeout', { ...options, runs: 1_000 }, charging(true, () => block(50)), 500);
test('own timeout, swallowed', () => scenario({ runs: 1_000 }, () => void block(50)).check().then(() => {}, () => {}), 300);
`;

let messages;
beforeAll(async () => ({ messages } = await new Project({ 'a.test.js': TESTS }).results([])));

test("Jest's default timeout binds only a test that doesn't simulate", () => {
  expect(messages).toMatchObject({ 'slow and sound': '', 'slow script': '' });
  expect(messages['no simulation']).toMatch('Exceeded timeout of 5000 ms for a test');
});

test('a slow search finds the same case as a fast one', () => {
  const pinOf = (name) => /^Pin:.*/m.exec(messages[name])[0];

  expect(pinOf('slow and buggy')).toBe(pinOf('fast and buggy'));
});

test('a timeout that the user set is red, counts the runs and blames no fault', () => {
  expect(messages['own timeout']).toMatch(/ran out after \d+ of 1,000 runs/);
  expect(messages['own timeout']).not.toMatch('Pin:');
  expect(messages['own timeout, swallowed']).toMatch('Exceeded timeout of 300 ms');
});

test("a module's timer that is still pending is no deadlock", () => {
  expect(messages['start-up']).toBe('');
});
