// A worker that polls makes each virtual minute cost something, and has a chore that comes only after many.

import net from 'node:net';
import { faultSchedule, scenario } from 'jest-faultline';

const CHORE_AT = 480_000;

/** Gives the time at which each run's last poll came. */
function pollingWorker(onChoreReply: (took: number) => void) {
  const lastPolls: number[] = [];
  const subject = scenario({ faults: faultSchedule({ kinds: ['delayMessage'] }) }, (sim) => {
    const run = lastPolls.push(0) - 1;
    for (const name of ['queue', 'archive'])
      sim.node(name, () => void net.createServer((socket) => socket.pipe(socket)).listen(80));
    sim.node('worker', () => {
      const queue = net.connect(80, 'queue').on('data', () => (lastPolls[run] = sim.clock.now()));
      setInterval(() => queue.write('poll'), 1_000);
      setInterval(() => {
        const start = Date.now();
        const archive = net.connect(80, 'archive').on('data', () => onChoreReply(Date.now() - start));
        archive.end('sweep');
      }, CHORE_AT);
    });
  });
  return { subject, lastPolls };
}

test('few runs of a search wait for a late chore', async () => {
  const { subject, lastPolls } = pollingWorker(() => undefined);
  expect(await subject.check({ seed: 1, runs: 40 })).toMatchObject({ passed: true });
  const long = lastPolls.filter((time) => time > CHORE_AT / 2);
  expect(long.length).toBeGreaterThan(0);
  expect(long.length).toBeLessThan(lastPolls.length / 3);
});

test('a bug in that chore is still found', async () => {
  const { subject } = pollingWorker((took) => expect(took).toBeLessThan(500));
  const { failure } = await subject.check({ seed: 1, runs: 200 });
  expect(failure?.error.message).toContain('toBeLessThan');
});
