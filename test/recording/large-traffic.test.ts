import { play, readRecording, scenario } from 'jest-faultline';
import net from 'node:net';
import { sleep } from '../support/helpers';

const MIB = 2 ** 20;

test('a run keeps its latest large payloads, and says how large the others were', async () => {
  let received = 0;
  const streams = scenario({}, async (sim) => {
    received = 0;
    sim.node('sink', () => {
      net.createServer((socket) => socket.on('data', ({ length }) => (received += length))).listen(1);
    });
    await sim.client('source').run(async () => {
      const socket = net.connect(1, 'sink');
      socket.write('hello');
      await sleep(100);
      for (let i = 0; i < 34; i++) await new Promise((done) => socket.write(Buffer.alloc(MIB, 'x'), done));
      await sleep(1_000);
    });
  });
  const run = await streams.run({ seed: 1, record: true });
  expect(received).toBe(34 * MIB + 5);
  const sent = readRecording(run.recording)
    .events.filter(({ kind, type }) => kind === 'send' && type === 'tcp:data')
    .map(({ payload }) => payload);
  expect(sent.slice(0, 2)).toEqual(['hello', { omittedBytes: 65_536 }]);
  expect(sent.at(-1)).toMatch(/^x+$/);
  const kept = run.events.map(({ payload }) => (typeof payload === 'string' ? payload.length : 0));
  expect(kept.reduce((sum, size) => sum + size)).toBeLessThan(65 * MIB);
  await expect(play(streams, run.recording)).rejects.toThrow('more data than is kept');
});

test('that holds for bytes within a message too', async () => {
  const sends = scenario({}, async (sim) => {
    sim.node('sink', (node) => node.handle('put', () => true));
    const source = sim.client('source');
    for (let i = 0; i < 10; i++) await source.request('sink', 'put', { file: Buffer.alloc(4 * MIB) });
  });
  const { events } = await sends.run({ seed: 1 });
  expect(events.find(({ type }) => type === 'put').payload).toEqual({ omittedBytes: 4 * MIB });
});
