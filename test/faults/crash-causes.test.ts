import net from 'node:net';
import { faultSchedule, fc, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const crashes = faultSchedule({ kinds: ['crash'], duration: 200 });

/** Only a reset harms it, and neither a kill nor a power cut resets a reader that has sent nothing. */
async function reader() {
  sim.node('feed', () => net.createServer((socket) => socket.write('hi')).listen(1));
  sim.client('c', () => net.connect(1, 'feed').resume());
  await sleep(300);
}

test('a generated crash is a kill or a power cut', () => {
  const faults = fc.sample(crashes, { seed: 1, numRuns: 30 }).flat();

  expect(new Set(faults.map((fault) => 'how' in fault && fault.how))).toEqual(new Set(['kill', 'power']));
});

test('a failure that any crash shows is shrunk to a kill', async () => {
  const { failure } = await scenario({ faults: crashes, seed: 1 }, () => {
    const a = sim.node('a', () => {});
    sim.invariant('up', () => a.isUp);
  }).check();

  expect(failure?.faults).toMatchObject([{ kind: 'crash', how: 'kill' }]);
});

test('a crash that is written with no how still resets its peers', async () => {
  const crash = { kind: 'crash', node: 'feed', at: 150, duration: 10 } as const;
  const run = (fault) => scenario({}, reader).run({ seed: 1, faults: [fault] });

  expect((await run(crash)).error?.message).toContain('ECONNRESET');
  expect((await run({ ...crash, how: 'kill' })).passed).toBe(true);
});
