import { EventEmitter } from 'node:events';
import net from 'node:net';
import { fc, scenario } from 'jest-faultline';
import { sleep } from '../support/helpers';

async function reportOf(declare) {
  const { failure } = await scenario({ faults: fc.constant([]) }, async (sim) => {
    declare(sim);
    await sleep(1_000);
    throw new Error('no answer');
  }).check({ seed: 1, runs: 1 });
  return failure.report;
}

test('a report names a server that never listened, with its last error and lines', async () => {
  const report = await reportOf((sim) => {
    sim.node('api', (node) => node.main('../host/process/fixtures/failed-start'));
    net.connect(80, 'api').on('error', () => {});
  });

  expect(report).toContain(
    [
      'Server "api" never listened, and exited at 0 ms (exit with code 0, with nothing left to do) and is down.',
      '  Last error: TypeError: no settings',
      '  | reading the settings',
      '  | Error: no answer from the vault',
    ].join('\n'),
  );
});

test('a report names a server that exited, and one that refused its callers, but none that is well', async () => {
  const report = await reportOf((sim) => {
    let boots = 0;
    sim.node('api', (node) => {
      node.log('boot', ++boots);
      if (boots < 3) net.createServer().listen(80, () => process.exit(7));
    });
    sim.node('stuck', () => new Promise(() => {}));
    sim.node('well', () => net.createServer().listen(80));
    sim.node('cron', () => setInterval(() => net.connect(80, 'stuck').on('error', () => {}), 400));
  });

  expect(report.match(/^(Server| {2}\|).*/gm)).toEqual([
    `Server "api" hasn't listened since its restart, and exited 2 times, last at 100 ms (process.exit(7)).`,
    '  | boot 1',
    '  | boot 2',
    '  | boot 3',
    'Server "stuck" never listened.',
  ]);
});

test('a main module that awaits in vain exits with 13, and is restarted', async () => {
  const report = await reportOf((sim) =>
    sim.node('api', (node) => node.main('../host/process/fixtures/endless-await.mjs')),
  );

  expect(report).toMatch(/exited 4 times, last at 740 ms \(exit with code 13, at a top-level await/);
});

test('a worker that nobody calls is named only for its errors', async () => {
  const report = await reportOf((sim) => {
    sim.node('well', (node) => node.main('./fixtures/worker'));
    sim.node('ill', (node) => node.main('./fixtures/worker'), { env: { COMPLAINT: 'no queue' } });
  });

  expect(report.match(/^(Server| {2}\|).*/gm)).toEqual(['Server "ill" reported an error.', '  | no queue']);
});

test("a report says whose 'error' event had no listener", async () => {
  class Pool extends EventEmitter {}
  const reportFor = (action) => reportOf((sim) => sim.node('api', () => void setTimeout(action, 5)));

  expect(await reportFor(() => new Pool().emit('error', new Error('gone')))).toContain(
    "no listener. Call .on('error', …) on the Pool.",
  );
  expect(await reportFor(() => JSON.parse('{'))).not.toContain('Call .on(');
});
