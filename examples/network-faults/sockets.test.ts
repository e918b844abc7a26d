import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';
import { download } from './download';
import { healthCheck } from './health-check';
import { waitForPort } from './wait-for-port';

const serve = (onSocket) => () =>
  net.createServer((socket) => onSocket(socket.on('error', () => {}))).listen(80);
const echo = serve((socket) => socket.pipe(socket));
const file = serve((socket) => socket.end(Buffer.alloc(50_000)));

const bodies = {
  dnsFailure: (isSound) => async (sim) => {
    sim.node('server', echo, { startAfter: 1_200 });
    await sim.client('app').run(() => waitForPort('server', 80, isSound));
  },
  blackhole: (isSound) => async (sim) => {
    sim.node('server', echo);
    let passed = 0;
    sim.client('app').run(async () => {
      const isHealthy = healthCheck('server', 80, isSound);
      while (passed < 3)
        if (await isHealthy()) passed++;
        else await sleep(5_000);
    });
    await sim.until(() => passed === 3, { within: 300_000 });
  },
  bandwidth: (isSound) => async (sim) => {
    sim.node('server', file);
    await sim.client('app').run(() => download('server', 80, 500, isSound));
    expect(sim.clock.now()).toBeLessThan(2_000);
  },
};

describe.each([
  ['dnsFailure', 'fail the name lookups of app with EAI_AGAIN', "couldn't look up server"],
  ['blackhole', 'silence the open connections between', 'went silent'],
  ['bandwidth', 'slow server → app to', "server's link to app slowed to"],
])('%s', (kind, ...words) => {
  const client = (isSound) => scenario({ faults: faultSchedule(), seed: 1 }, bodies[kind](isSound));

  test('the default search finds the bug, with one fault', async () => {
    const { failure } = await client(false).check({ runs: 1_000 });

    expect(failure.faults).toMatchObject([{ kind }]);
    for (const text of words) expect(failure.report).toContain(text);
    expect((await client(false).run(failure)).error.message).toBe(failure.error.message);
    expect((await client(true).run(failure)).passed).toBe(true);
  });

  test('the sound client holds', () => expect(client(true)).toHold());
});
