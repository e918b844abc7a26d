'use strict';

const grpc = require('@grpc/grpc-js');
const { sim } = require('jest-faultline');
const { setTimeout: sleep } = require('node:timers/promises');
const { connect, everyCall, serve } = require('./counter');

/** A server and its client, 5 ms apart. The calls run as the client. */
function start(options, target) {
  sim.configure({ latency: 5 });
  sim.node('counter', () => serve());
  const app = sim.client('app');
  const calls = Object.entries(app.run(() => connect(options, target)));
  return Object.fromEntries(calls.map(([name, call]) => [name, (...args) => app.run(() => call(...args))]));
}

/** The outcome, and the virtual time that it took. */
async function timed(outcome) {
  const since = sim.clock.now();
  return [await outcome, sim.clock.now() - since];
}

const sent = () => sim.events.filter(({ kind }) => kind === 'send');

test('each kind of call is answered, in the time that the network takes', async () => {
  const { wait, count, sum, double } = start({}, 'dns:///counter:50051');
  expect(await wait(-1)).toBe('INVALID_ARGUMENT');
  expect(await timed(count(3))).toEqual([[1, 2, 3], 70]);
  expect(await timed(sum([1, 2, 3]))).toEqual([6, 10]);
  expect(await timed(double([1, 2]))).toEqual([[2, 4], 10]);
});

test('events carry the path, and a fault can aim at one reply among those of a connection', async () => {
  const { sum, double } = start();
  await sum([1]);
  const type = 'POST /test.Counter/Double:reply';
  sim.faults.add({ kind: 'delayMessage', from: 'counter', to: 'app', type, nth: 1, delay: 300 });
  const outcomes = await Promise.all([timed(sum([2])), sleep(1).then(() => timed(double([2])))]);
  expect(outcomes.map(([, time]) => time)).toEqual([10, 310]);

  const types = sent().map(({ type }) => type);
  expect(types).toEqual(expect.arrayContaining(['http2:settings', 'POST /test.Counter/Sum:reply:body']));
  expect(types.filter((each) => each === 'POST /test.Counter/Sum')).toHaveLength(2);
  expect(types).not.toContain('tcp:data');
});

test('each node has its own connections, though all share one copy of the package', async () => {
  await start().sum([1]);
  await sim.client('other').run(() => connect().sum([1]));
  const calls = sent().filter(({ type }) => type === 'POST /test.Counter/Sum');
  expect(calls.map(({ from }) => from)).toEqual(['app', 'other']);
});

test('a secure channel needs no certificate', async () => {
  sim.node('counter', () => serve({}, grpc.ServerCredentials.createSsl(null, [])));
  const sum = sim.client('app').run(() => connect({}, undefined, grpc.credentials.createSsl()).sum([1, 2]));
  expect(await sum).toBe(3);
  expect(sent().map(({ type }) => type)).toEqual(
    expect.arrayContaining(['tls:hello', 'POST /test.Counter/Sum']),
  );
});

test('a name that is no node is unavailable', async () => {
  expect(await start({}, 'nowhere:50051').wait(1)).toBe('UNAVAILABLE');
});

test('a deadline passes on the virtual clock', async () => {
  const outcome = start().wait(3_600_000, { deadline: Date.now() + 60_000 });
  expect(await timed(outcome)).toEqual(['DEADLINE_EXCEEDED', 60_000]);
});

test('a kill fails a call at once, and the client reconnects with back-off', async () => {
  const { wait } = start();
  const outcome = wait(1_000);
  await sleep(100);
  sim.faults.crash('counter', { how: 'kill', duration: 5_000 });
  expect(await timed(outcome)).toEqual(['UNAVAILABLE', 5]);
  while ((await wait(1)) === 'UNAVAILABLE') await sleep(100);

  const [, ...tries] = sent().filter(({ type }) => type === 'tcp:connect');
  const gaps = tries.slice(1).map(({ time }, index) => time - tries[index].time);
  expect(gaps.length).toBeGreaterThanOrEqual(2);
  expect(gaps).toEqual(gaps.toSorted((a, b) => a - b));
});

test.each([
  ['a loss of power', () => sim.faults.crash('counter', { how: 'power' })],
  ['a pause', () => sim.faults.pause('counter')],
  ['a partition', () => sim.faults.partition([['counter'], ['app']])],
])('only a keep-alive ping finds out about %s', async (_, inject) => {
  const outcome = start({ 'grpc.keepalive_time_ms': 10_000, 'grpc.keepalive_timeout_ms': 2_000 }).wait(500);
  await sleep(100);
  inject();
  expect(await outcome).toBe('UNAVAILABLE');
  expect(sim.clock.now()).toBeCloseTo(12_000, -2);
});

test('a server that is terminated finishes its calls', async () => {
  const outcome = start().count(10);
  await sleep(100);
  sim.faults.terminate('counter');
  expect(await outcome).toHaveLength(10);
});

test('under any faults, every call is answered rightly in the end, and a seed gives one run', async () => {
  const runs = Number(process.env.FAULTLINE_RUNS ?? 40);
  expect(await everyCall.check({ seed: 1, runs })).toMatchObject({ passed: true, runs });
  await expect(everyCall).toBeDeterministic({ seed: 2, runs: runs / 4 });
});
