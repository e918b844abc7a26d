// Empty passes and time limits, seen from outside.

import { Project } from '../support/project';

const TESTS = `
const { scenario, simTest } = require('jest-faultline');
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('abandoned wait', () => void sim.until(() => false));
test('missed fault', () => void sim.faults.add({ kind: 'buggify', name: 'rare', nth: 1 }));
test('message under way', () => { sim.node('b', (b) => b.on('x', (x) => expect(x).toBe(2))); sim.node('a', (a) => a.send('b', 'x', 1)); });
test('not strict', () => { sim.configure({ strict: false }); void sim.until(() => false); });
simTest('slow handlers', {}, () => {
  sim.node('a', () => setInterval(() => block(20), 1));
  return sim.clock.advance(2_000);
}, 2_000);
simTest('few runs', { runs: 1_000 }, () => void block(50), 1_500);
`;

test('a scripted test that leaves something unchecked fails, and slow handlers keep to the timeout', async () => {
  const { messages } = await new Project({ 'a.test.js': TESTS }).results();

  expect(messages['abandoned wait']).toMatch(/sim\.until\(\) was still waiting[^]*a\.test\.js:5/);
  expect(messages['not strict']).toMatch(/was still waiting/);
  expect(messages['missed fault']).toMatch(/never took effect/);
  expect(messages['message under way']).toMatch(/Uncaught error in node "b"/);
  expect(messages['few runs']).toMatch(/of 1,000 runs/);
  expect(messages['slow handlers']).toMatch(/ran out after 0 of 100 runs/);
});
