// Warnings and time limits, seen from outside.

import { Project } from '../support/project';

const TESTS = `
const { scenario, simTest } = require('jest-faultline');
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('abandoned wait', () => void sim.until(() => false));
test('late fault', () => { sim.node('a', () => {}); sim.faults.add({ kind: 'crash', at: 500, node: 'a' }); });
test('lenient by choice', () => { sim.configure({ strict: false }); void sim.until(() => false); });
simTest('slow handlers', {}, () => {
  sim.node('a', () => setInterval(() => block(20), 1));
  return sim.clock.advance(2_000);
}, 2_000);
simTest('few runs', { runs: 1_000 }, () => void block(50), 1_500);
`;

test('warnings get past --silent, and slow handlers keep to the timeout', async () => {
  const { messages, output } = await new Project({ 'a.test.js': TESTS }).results(['--silent']);

  expect(messages).toMatchObject({ 'abandoned wait': '', 'late fault': '', 'few runs': '' });
  expect(output).toMatch(/warning in "abandoned wait": sim\.until\(\) was still waiting/);
  expect(output).toMatch(/warning in "late fault": .*crash a for good\. The run ended first, at 0 ms/);
  expect(output).toMatch(/warning in "few runs": .*No failure in \d+ of 1,000 runs/);
  expect(messages['slow handlers']).toMatch(/No run was executed to its end/);
});

test('a project makes all its tests strict in testEnvironmentOptions', async () => {
  const config = "module.exports = { preset: 'jest-faultline', testEnvironmentOptions: { strict: true } };";
  const { messages } = await new Project({ 'a.test.js': TESTS, 'jest.config.js': config }).results([
    '-t',
    'wait|fault|choice|few',
  ]);

  expect(messages['abandoned wait']).toMatch(/was still waiting[^]*strict: true[^]*a\.test\.js:5/);
  expect(messages['late fault']).toMatch(/never took effect[^]*strict: true/);
  expect(messages['few runs']).toMatch(/of 1,000 runs[^]*strict: true/);
  expect(messages['lenient by choice']).toBe('');
});
