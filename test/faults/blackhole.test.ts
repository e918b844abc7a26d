import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';

const echo = () => net.createServer((socket) => socket.on('error', () => {}).pipe(socket)).listen(80);
const connect = (options = {}) => net.connect({ port: 80, host: 'db', ...options }).on('error', () => {});
const ask = (socket, signal?) => {
  socket.write('?');
  return once(socket, 'data', { signal }).then(
    () => 'answered',
    ({ code }) => code,
  );
};
const blackholeAt = (at) => [{ kind: 'blackhole', at, from: 'app', to: 'db' }];

/** It connects at once, and asks at 100 ms. The request takes 10 ms. */
function asking(options, onAnswer) {
  return scenario({ latency: 10 }, (sim) => {
    sim.node('db', echo);
    sim.client('app', async () => {
      const socket = connect(options);
      await sleep(100);
      onAnswer(await ask(socket), Math.round(sim.clock.now() / 1_000));
    });
  });
}

test.each([
  ['a lost request fails when TCP gives up, and the run waits for that', 50, {}, ['ETIMEDOUT', 925]],
  [
    'after a request is acknowledged, keep-alive finds out',
    105,
    { keepAlive: true, keepAliveInitialDelay: 5_000 },
    ['ETIMEDOUT', 15],
  ],
  ['a reply that is on its way arrives', 115, {}, ['answered', 0]],
])('%s', async (_, at, options, expected) => {
  const onAnswer = jest.fn();

  expect((await asking(options, onAnswer).run({ seed: 1, faults: blackholeAt(at) })).error).toBeUndefined();
  expect(onAnswer.mock.calls).toEqual([expected]);
});

test('after a request is acknowledged, nothing else does', async () => {
  const { error } = await asking({}, () => {}).run({ seed: 1, faults: blackholeAt(105) });

  expect(error.message).toContain('Client "app" never finished');
});

test('the default search makes a connection die between a request and its instant reply', async () => {
  const { failure } = await scenario({ faults: faultSchedule({ maxFaults: 1 }), seed: 1 }, async (sim) => {
    sim.node('db', echo);
    sim.client('app', () => {
      const socket = connect();
      return Promise.race([ask(socket), new Promise((done) => socket.on('close', done))]);
    });
  }).check({ runs: 300 });

  expect(failure.error.message).toContain('never finished');
  expect(failure.faults).toMatchObject([{ kind: 'blackhole' }]);
  expect(failure.report).toContain('"app" still holds a silent connection to "db".');
});

test('a body is not called endless while TCP is still trying', async () => {
  const { error } = await scenario({}, async (sim) => {
    sim.node('db', () => (echo(), void setInterval(() => {}, 100)));
    await sim.client('app').run(async () => {
      const socket = connect();
      await sleep(100);
      expect(await ask(socket)).toBe('ETIMEDOUT');
    });
  }).run({ seed: 1, faults: blackholeAt(50) });

  expect(error).toBeUndefined();
});

test('a last check is never the first to meet a generated one', () =>
  expect(
    scenario(
      { faults: faultSchedule({ kinds: ['blackhole'], duration: 90 }), runs: 20, seed: 1 },
      async (sim) => {
        sim.node('db', echo);
        const app = sim.client('app');
        const socket = await app.run(() => connect());
        await sim.clock.advance(100);
        const check = () => app.run(() => ask(socket, AbortSignal.timeout(1_000)));
        expect(await sim.withoutFaults(check)).toBe('answered');
      },
    ),
  ).toHold());
