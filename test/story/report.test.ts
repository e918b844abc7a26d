import { scenario } from 'jest-faultline';
import { outputOf } from '../../dist/report/cli/commands';
import { checkoutWith } from '../../examples/express-checkout/checkout';
import { pay } from '../../examples/express-checkout/client';
import { expectToFit, post, serve } from './support';

const retrying = scenario(
  {
    examples: [{ seed: 1 }],
    faults: [
      { kind: 'delayMessage', from: 'api', to: 'shop', type: 'POST /charges:reply', nth: 1, delay: 2_100 },
    ],
  },
  async (sim) => {
    let charges = 0;
    serve(sim, ({ url }, reply) => reply.end(url === '/charges' ? `charge ${++charges}` : 'x'.repeat(9_000)));
    await sim.client('shop').run(async () => {
      while (!(await post('/charges', '{"order":1,"password":"hunter2"}')));
      for (let page = 0; page < 24; page++) await post(`/pages/${page}`, '');
    });
    expect(charges).toBe(1);
  },
);

test('a report picks the cause from far back, and `show` tells the same', async () => {
  const { failure } = await retrying.check({ seed: 1, runs: 1 });
  const story = [...outputOf(['show', failure.recording, '--story'])].join('\n');

  for (const text of [failure.report, story, [...outputOf(['show', failure.recording])].join('\n')]) {
    expect(text).toMatch(
      /shop → api {2}POST \/charges .* too late: 200 charge 1.*\n +↳ the reply to POST \/charges was held up/,
    );
    expect(text).toMatch(/POST \/charges .* 200 charge 2 in \d+ ms/);
    expect(text).toMatch(
      /this seed passes:\n.*first difference.* got 200 charge 1\n.*POST \/charges .* arrived twice here, once without/,
    );
    expect(text).not.toContain('hunter2');
  }
  expect(failure.report).not.toContain('tcp:');
  expectToFit(failure.report);
  expect(story.match(/POST \/pages/g)).toHaveLength(24);
  const json = JSON.parse([...outputOf(['show', failure.recording, '--story', '--json'])].join('\n'));
  expect(json).toMatchObject({ exchanges: { 0: { status: 'late' } }, contrast: { fails: false } });
});

test("an example's report fits on a screen", async () => {
  const { failure } = await checkoutWith(pay).check({ seed: 1 });

  expect(failure.report).toContain('What happened');
  expectToFit(failure.report);
});

async function reportOf(faults, body) {
  const { failure } = await scenario({ faults, examples: [{ seed: 1 }] }, body).check({ seed: 1, runs: 1 });
  return failure.report;
}

test('a folded line counts the repeats that were left out too', async () => {
  const report = await reportOf([], async (sim) => {
    serve(sim, (_, reply) => reply.writeHead(500).end());
    await sim.client('shop').run(async () => {
      for (let attempt = 0; attempt < 60; attempt++) await post('/charges', '');
    });
    throw new Error('gave up');
  });

  expect(report).toMatch(/What happened:\n.*POST \/charges .* 500 .*, 60 times/);
});

test('a report shows what a SIGTERM handler did, and that the process then exited by itself', async () => {
  const report = await reportOf([{ kind: 'terminate', at: 300, node: 'job', duration: 1 }], async (sim) => {
    let commits = 0;
    serve(sim, ({ url }, reply) => reply.end(String(url === '/commit' && ++commits)));
    sim.node('job', async () => {
      process.on('SIGTERM', () => void post('/commit', '').then(() => process.exit(0)));
      for (let item = 0; item < 40; item++) await post(`/items/${item}`, '');
    });
    await sim.clock.advance(2_000);
    expect(commits).toBe(0);
  });

  expect(report).toContain('POST /commit');
  expect(report).toContain('job exited');
  expect(report).not.toContain('killed');
});

test('the contrast names what was left undone, however much was done twice', async () => {
  const report = await reportOf([{ kind: 'crash', at: 300, node: 'job', duration: 1 }], async (sim) => {
    const seen = new Set();
    serve(sim, ({ url }, reply) => reply.end(String(seen.size < seen.add(url).size)));
    sim.node('job', async () => {
      for (const step of ['/a', '/b', '/c']) await post(step, '');
      const isNew = (await post('/user', '')) === 'true';
      await new Promise((resolve) => setTimeout(resolve, 400));
      if (isNew) await post('/mail', '');
    });
    await sim.clock.advance(2_000);
    expect(seen).toContain('/mail');
  });

  expect(report).toContain('POST /mail never arrived here');
});
