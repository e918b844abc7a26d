// How tests fail, seen from outside: real Jest, on the packed package.

import { Project } from '../support/project';

const FAILING = `
import { scenario, sim, simTest } from 'jest-faultline';
const forEver = () => new Promise(() => {});

test('deadlock', () => (sim.clock.now(), forEver()));
test('deadlock with done', (done) => void sim.clock.now());
test('zero-delay loop', async () => {
  sim.node('busy', function spin() { setTimeout(spin, 0); });
  await forEver();
});
test('ticking for ever', async () => {
  sim.node('a', () => setInterval(() => {}, 1));
  await forEver();
}, 1_000);
test('not awaited', () => { expect(sim.node('a', () => {})).toReachStateEventually('x'); });
test('search not awaited', () => { expect(scenario({}, () => {})).toHold(); });
test('invariant', async () => {
  sim.invariant('early', () => sim.clock.now() < 50);
  await sim.clock.advance(100).catch(() => {});
});
test('invariant at the end', () => sim.invariant('never', () => false));
test('error in a node', async () => {
  sim.node('worker', () => void Promise.reject(new Error('boom')));
  await sim.clock.advance(100);
});
test('sometimes', () => sim.sometimes('rain', false));
test('slow search', () => expect(scenario({ runs: 1e9 }, () => {})).toHold(), 1_000);
test('stuck search', () => expect(scenario({ maxEvents: 1e12 }, () => (setInterval(() => {}, 1), forEver()))).toHold(), 1_000);
simTest.failing('sound but failing', {}, () => {});
simTest.skip('skipped', {}, () => { throw new Error('ran'); });
test('afterwards', async () => {
  await new Promise((resolve) => setTimeout(resolve, 5));
  expect(new Date().getFullYear()).toBeGreaterThan(2025);
  await sim.clock.advance(10);
  expect(sim.events).toEqual([]);
});
`;

let result;
beforeAll(async () => {
  result = await new Project({ 'failing.test.ts': FAILING }, { isPacked: true }).results();
});

test.each([
  ['deadlock', /Deadlock at 0 ms/],
  ['deadlock with done', /Deadlock at 0 ms/],
  ['zero-delay loop', /Endless zero-delay loop in node "busy"/],
  ['ticking for ever', /timeout that was set for this test ran out/],
  ['not awaited', /toReachStateEventually\(\) wasn't awaited.*\n.*failing\.test\.ts/],
  ['search not awaited', /toHold\(\) wasn't awaited/],
  ['invariant', /Invariant "early" was violated at 100 ms[^]*Replay: .* --seed=/],
  ['invariant at the end', /Invariant "never" was violated at 0 ms/],
  ['error in a node', /Unhandled rejection in node "worker": boom/],
  ['sometimes', /sometimes\("rain"\) was never true in this test/],
  ['stuck search', /ran out after 0 of 100 runs/],
  ['sound but failing', /No failure in 100 runs/],
])('%s is reported as such', (title, message) => {
  expect(result.messages[title]).toMatch(message);
  expect(result.messages[title]).not.toMatch('Exceeded timeout');
});

test('a search that runs out of time fails, and says how many runs it made', () => {
  expect(result.messages['slow search']).toMatch(/ran out after [\d,]+ of 1,000,000,000 runs/);
});

test('none of that spoils the next test, and Jest exits', () => {
  expect(result.messages).toMatchObject({ afterwards: '' });
  expect(result.messages).not.toHaveProperty('skipped');
  expect(result.status).toBe(1);
});
