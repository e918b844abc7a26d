import net from 'node:net';
import { faultSchedule, scenario } from 'jest-faultline';
import { download, ping, waitForPort } from './clients';

const serve = (onSocket) => () =>
  net.createServer((socket) => onSocket(socket.on('error', () => {}))).listen(80);

const bodies = {
  dnsFailure: (isSound) => async (sim) => {
    sim.node(
      'server',
      serve((socket) => socket.resume()),
      { startAfter: 300 },
    );
    await sim.client('app').run(() => waitForPort('server', 80, isSound));
  },
  blackhole: (isSound) => async (sim) => {
    sim.node(
      'server',
      serve((socket) => socket.pipe(socket)),
    );
    expect(await sim.client('app').run(() => ping('server', 80, 3, isSound))).toBe(3);
  },
  bandwidth: (isSound) => async (sim) => {
    sim.node(
      'server',
      serve((socket) => socket.end('x'.repeat(10_000))),
    );
    expect(await sim.client('app').run(() => download('server', 80, isSound))).toBe(10_000);
  },
};

describe.each([
  ['dnsFailure', 'fail the name lookups of app with EAI_AGAIN'],
  ['blackhole', 'silence the open connections between'],
  ['bandwidth', 'slow server → app to'],
])('%s', (kind, words) => {
  const client = (isSound) =>
    scenario({ faults: faultSchedule({ kinds: [kind] }), seed: 1 }, bodies[kind](isSound));

  test('finds the bug, with one fault', async () => {
    const { failure } = await client(false).check();

    expect(failure.faults).toMatchObject([{ kind }]);
    expect(failure.report).toContain(words);
    expect((await client(true).run(failure)).passed).toBe(true);
  });

  test('the sound client holds', async () => {
    expect(await client(true).check({ runs: 20 })).toMatchObject({
      passed: true,
      faultCounts: { [kind]: expect.any(Number) },
    });
  });
});
