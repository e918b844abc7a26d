// Over generated runs, every time, order, count, retry mark and first difference is true.

const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const fc = require('fast-check');
const Redis = require('ioredis');
const { readRecording, scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { Client } = require('pg');
require('../recording/support');
const { describeWithPostgres, describeWithRedis } = require('../stores/servers');
const { liesIn, pageDataIn } = require('./truth');

const PATIENCE = 150;
const CLIENTS = ['ann', 'bob'];
/** `TRUTH_RUNS=200` makes a long search of it. */
const runsOr = (usual) => Number(process.env.TRUTH_RUNS ?? usual);

const faultsOn = (type) =>
  fc.array(
    fc.oneof(
      fc.record({
        kind: fc.constant('crash'),
        node: fc.constant('server'),
        at: fc.integer({ min: 1, max: 450 }),
        duration: fc.integer({ min: 1, max: 200 }),
        how: fc.constantFrom('kill', 'power'),
      }),
      fc.record({
        kind: fc.constant('partition'),
        groups: fc.constantFrom([['ann']], [['server']]),
        at: fc.integer({ min: 1, max: 450 }),
        duration: fc.integer({ min: 50, max: 400 }),
      }),
      fc
        .tuple(
          fc.constantFrom(...CLIENTS),
          fc.boolean(),
          fc.integer({ min: 1, max: 6 }),
          fc.constantFrom(0, 40, 400),
        )
        .map(([client, isReply, nth, delay]) => ({
          ...(delay ? { kind: 'delayMessage', delay } : { kind: 'dropMessage' }),
          ...(isReply
            ? { from: 'server', to: client, type: `${type}:reply` }
            : { from: client, to: 'server', type }),
          nth,
        })),
    ),
    { minLength: 1, maxLength: 3 },
  );

/** Each client polls steadily between its jobs, which have the same words as the other's. */
const working = (start) => async (sim) => {
  const connect = await start(sim);
  const work = async () => {
    let session;
    const insist = async (task, word) => {
      for (;;) {
        session ??= connect();
        const isDone = await Promise.race([
          session[task](word).then(
            () => true,
            () => false,
          ),
          sleep(PATIENCE),
        ]);
        if (isDone) return;
        session.close();
        session = undefined;
        await sleep(30);
      }
    };
    for (let job = 0; job < 12; job++) {
      await insist('write', `job-${job}`);
      await insist('read', 'poll');
      await sleep(40);
    }
  };
  await Promise.all(CLIENTS.map((name) => sim.client(name).run(work)));
  throw new Error('job-3 is wrong');
};

const onHttp = working((sim) => {
  sim.node(
    'server',
    () =>
      void http
        .createServer((request, reply) => request.resume().on('end', () => reply.end('ok')))
        .listen(80),
  );
  return () => {
    const agent = new http.Agent({ keepAlive: true });
    const ask = (method, path, body) =>
      new Promise((resolve, reject) =>
        http
          .request({ host: 'server', agent, method, path }, (reply) => reply.resume().on('end', resolve))
          .on('error', reject)
          .end(body),
      );
    return {
      write: (job) => ask('POST', '/jobs', job),
      read: (key) => ask('GET', `/${key}`),
      close: () => agent.destroy(),
    };
  };
});

async function trial(body, seed, schedule) {
  const { failure } = await scenario({ examples: [{ seed, faults: schedule }] }, body).check({ runs: 1 });
  const [{ events }, page] = [readRecording(failure.recording), pageDataIn(failure.recording)];
  const calm = await scenario({ faults: [] }, body).run({ seed, record: true });
  return { report: failure.report, page, events, calm: readRecording(calm.recording).events };
}

async function expectTruth(body, type, runs) {
  const seen = { retries: 0, differences: 0, counts: 0, gaps: 0 };
  for (const [seed, schedule] of fc
    .sample(fc.noBias(faultsOn(type)), { seed: 31, numRuns: runsOr(runs) })
    .entries()) {
    const told = await trial(
      body,
      seed,
      schedule.map((fault) => ({ ...fault })),
    );
    const lies = liesIn(told);
    expect(lies.length > 0 && { lies, seed, schedule, report: told.report }).toBe(false);
    seen.retries += told.page.calls.filter(({ repeats }) => repeats !== undefined).length;
    seen.differences += Number(told.report.includes('first difference'));
    seen.counts += Number(told.report.includes(' here, '));
    seen.gaps += Number(/… \d+ more/.test(told.report));
  }
  expect(Object.keys(seen).filter((claim) => seen[claim] === 0)).toEqual([]);
}

test('on HTTP', () => expectTruth(onHttp, 'POST /jobs', 6), 600_000);

describeWithPostgres('on Postgres', () => {
  const store = postgres({ setup: 'create table jobs (name text)' });
  const body = working(async () => {
    const { url } = await store.start('server');
    return () => {
      const client = new Client(url).on('error', () => {});
      const ready = client.connect();
      return {
        write: (job) => ready.then(() => client.query('insert into jobs values ($1)', [job])),
        read: (word) => ready.then(() => client.query(`select '${word}'`)),
        close: () => client.connection.stream.destroy(),
      };
    };
  });

  test('too', () => expectTruth(body, 'INSERT jobs', 3), 600_000);
});

describeWithRedis('on Redis', () => {
  const store = redis();
  const body = working(async () => {
    const { url } = await store.start('server');
    return () => {
      const client = new Redis(url, { retryStrategy: () => null }).on('error', () => {});
      return {
        write: (job) => client.set(job, 1),
        read: (key) => client.get(key),
        close: () => client.disconnect(),
      };
    };
  });

  test('too', () => expectTruth(body, 'SET', 4), 600_000);
});

test('each kind of lie is caught', async () => {
  const told = await trial(onHttp, 1, [
    { kind: 'delayMessage', from: 'server', to: 'ann', type: 'POST /jobs:reply', nth: 3, delay: 400 },
  ]);
  const kindsAfter = (edit) => {
    const copy = { ...told, page: structuredClone(told.page) };
    edit(
      copy,
      copy.page.calls.find(({ repeats }) => repeats !== undefined),
    );
    return liesIn(copy).map((lie) => lie.split(':')[0]);
  };
  const rewording = (pattern, text) => (copy) => (copy.report = copy.report.replace(pattern, text));

  expect(kindsAfter(() => {})).toEqual([]);
  expect(kindsAfter((_, retry) => (retry.start -= 3))).toContain('time');
  expect(kindsAfter((_, retry) => (retry.startSeq -= 20))).toContain('order');
  expect(kindsAfter((_, retry) => delete retry.repeats)).toEqual(['retry']);
  expect(kindsAfter(rewording('3 times here', 'twice here'))).toEqual(['count']);
  expect(kindsAfter(rewording(/^What happened.*:$/m, 'What happened (3 of 4 exchanges):'))).toEqual([
    'count',
  ]);
  expect(kindsAfter(rewording(/\d+ ms {2}first/, '5 ms  first'))).toContain('difference');
}, 60_000);
