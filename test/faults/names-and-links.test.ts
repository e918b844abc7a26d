import dns from 'node:dns/promises';
import { once } from 'node:events';
import net from 'node:net';
import { sim } from 'jest-faultline';

/** It answers each byte with its one-letter name. */
const server = (name) =>
  sim.node(name, () =>
    net
      .createServer((socket) => socket.on('error', () => {}).on('data', () => socket.write(name)))
      .listen(80),
  );
const ask = async (socket) => (socket.write('?'), String(await once(socket, 'data')));

test('an alias moves, and open connections stay where they are', async () => {
  sim.alias('DB.internal', server('a'));
  server('b');
  const app = sim.client('app');
  const old = await app.run(() => net.connect(80, 'db.internal'));
  expect(await app.run(() => ask(old))).toBe('a');

  sim.alias('db.internal', 'b');

  expect(await app.run(() => Promise.all([ask(old), ask(net.connect(80, 'db.internal'))]))).toEqual([
    'a',
    'b',
  ]);
  expect(() => sim.alias('a', 'b')).toThrow("a node's own name");
  expect(() => sim.alias('db:5432', 'b')).toThrow('with no port');
  expect(() => sim.alias('cache', 'c')).toThrow('Unknown node');
  expect(() => server('db.internal')).toThrow('is an alias already');
});

test("dnsFailure fails one node's lookups for a while, but not that of localhost", async () => {
  const [a, app] = [server('a'), sim.client('app')];
  const codeOf = (node, call) =>
    node.run(() =>
      call().then(
        () => 'ok',
        ({ code }) => code,
      ),
    );
  sim.faults.add({ kind: 'dnsFailure', at: 0, node: 'app', duration: 100 });

  expect(await codeOf(app, () => dns.lookup('a'))).toBe('EAI_AGAIN');
  expect(await codeOf(app, () => dns.resolve4('a'))).toBe('ESERVFAIL');
  expect(await codeOf(app, () => dns.lookup('localhost'))).toBe('ok');
  expect(await codeOf(a, () => dns.lookup('app'))).toBe('ok');
  await sim.clock.advance(100);
  expect(await codeOf(app, () => dns.lookup('a'))).toBe('ok');
});

test('only keep-alive tells an idle connection of a blackhole, and a new one works', async () => {
  server('a');
  const app = sim.client('app');
  const errors = [];
  await app.run(async () => {
    for (const keepAlive of [false, true])
      await ask(
        net
          .connect({ port: 80, host: 'a', keepAlive, keepAliveInitialDelay: 1_000 })
          .on('error', ({ code }) => errors.push([keepAlive, code])),
      );
  });

  sim.faults.add({ kind: 'blackhole', at: sim.clock.now(), from: 'a', to: 'app' });
  await sim.clock.advance(60_000);

  expect(errors).toEqual([[true, 'ETIMEDOUT']]);
  expect(await app.run(() => ask(net.connect(80, 'a')))).toBe('a');
});

test.each([
  [undefined, 10_000],
  [3_000, 3_000],
])('under bandwidth for %s ms, data trickles in until %i ms', async (duration, end) => {
  sim.node('a', () => net.createServer((socket) => socket.end(Buffer.alloc(100_000))).listen(80));
  const app = sim.client('app');
  sim.faults.add({ kind: 'bandwidth', at: 0, from: 'a', to: 'app', bytesPerSecond: 10_000, duration });
  const times = [0];

  await app.run(() =>
    once(
      net.connect(80, 'a').on('data', () => times.push(sim.clock.now())),
      'close',
    ),
  );

  expect(Math.abs(times.at(-1) - end)).toBeLessThan(50);
  expect(Math.max(...times.slice(1).map((time, i) => time - times[i]))).toBeLessThan(200);
});
