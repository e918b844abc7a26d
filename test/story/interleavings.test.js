// A report says for whom a server made each call, and which of them came between another's.

const fs = require('node:fs');
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { scenario } = require('jest-faultline');
const { mysql } = require('jest-faultline/mysql');
const { createConnection } = require('mysql2/promise');
const { describeWithMariadb, describeWithRedis } = require('../stores/servers');
const { counting } = require('./locking');
const { expectToFit, post, serve, told } = require('./support');

/** Keeps one text for each path. */
function startStore(sim) {
  const texts = new Map();
  const answer = async (request, reply) => {
    if (request.method === 'PUT') texts.set(request.url, (await request.toArray()).join(''));
    reply.end(texts.get(request.url) ?? '0');
  };
  sim.node('store', () => void http.createServer(answer).listen(80));
}

const ask = (path, options) => fetch(`http://store${path}`, options).then((reply) => reply.text());
const OVER_HTTP = { read: () => ask('/n'), write: (body) => ask('/n', { method: 'PUT', body }) };
const IN_A_FILE = {
  read: () => fs.promises.readFile('/tmp/n', 'utf8').catch(() => '0'),
  write: (text) => fs.promises.writeFile('/tmp/n', text),
};

async function increment({ read, write }) {
  const next = String(Number(await read()) + 1);
  await sleep(200);
  await write(next);
  return next;
}

/** Runs its jobs one at a time, each when the last lets go, as a pool of one does. */
function queue() {
  let last = Promise.resolve();
  return (job) => (last = last.then(job));
}

async function reportOf(body) {
  const { message } = await expect(scenario({ seed: 1 }, body))
    .toActOneAtATime()
    .catch((error) => error);
  return message;
}

const visits = (sim) => sim.together({ ann: () => post('/visit', ''), bob: () => post('/visit', '') });

test('a race is shown with whose calls they were, however long the set-up', async () => {
  const report = await reportOf(async (sim) => {
    startStore(sim);
    serve(sim, async (_, reply) => reply.end(await increment(OVER_HTTP)));
    await sim.client('admin').run(async () => {
      for (let item = 0; item < 30; item++) await ask(`/items/${item}`, { method: 'PUT', body: '1' });
    });
    await visits(sim);
  });

  expect(report).toMatch(
    /(\w+): api → store +GET \/n .*\n +↳ \1's GET \/n came between \w+'s GET \/n and PUT \/n/,
  );
  for (const name of ['ann', 'bob']) expect(report).toMatch(new RegExp(`${name}: api → store +PUT /n 1`));
  expectToFit(report);
});

test('a race on a file is shown with its reads', async () => {
  const report = await reportOf(async (sim) => {
    serve(sim, async (_, reply) => reply.end(await increment(IN_A_FILE)));
    await sim.client('admin').run(() => post('/visit', ''));
    await visits(sim);
  });

  expect(report).toMatch(/↳ \w+'s read \S+\/n came between \w+'s read \S+\/n and \w+ \S+\/n/);
});

test("a race of nodes' own requests is shown", async () => {
  const report = await reportOf(async (sim) => {
    sim.node('store', (node) => {
      let text = '0';
      node.handle('get', () => text);
      node.handle('put', (given) => void (text = given));
    });
    const visit = (node) =>
      increment({
        read: () => node.request('store', 'get'),
        write: (text) => node.request('store', 'put', text),
      });
    await sim.together({ ann: visit, bob: visit });
  });

  expect(report).toMatch(/↳ \w+'s get came between \w+'s get and put/);
});

test('calls that take turns are no race', async () => {
  const { failure } = await scenario({ seed: 1, runs: 1 }, async (sim) => {
    startStore(sim);
    const inTurn = queue();
    serve(sim, async (_, reply) => reply.end(await inTurn(() => increment(OVER_HTTP))));
    await visits(sim);
    throw new Error('failed');
  }).check();

  expect(failure.report).toContain('PUT /n 2');
  expect(failure.report).not.toContain('came between');
});

test.each([
  ['for all its calls', (inTurn, steps) => inTurn(() => steps((job) => job())), 4],
  ['for each call', (inTurn, steps) => steps(inTurn), 1],
])(
  'a request that waits its turn %s is never taken for the one that let go',
  async (_, work, fewestKnown) => {
    const { exchanges } = await told(async (sim) => {
      startStore(sim);
      const inTurn = queue();
      serve(sim, async ({ url }, reply) => {
        await work(inTurn, async (run) => {
          for (const step of [1, 2, 3]) await run(() => ask(`${url}/${step}`));
        });
        reply.end();
      });
      await Promise.all(['ann', 'bob', 'cy'].map((name) => sim.client(name).run(() => post(`/${name}`, ''))));
    });
    const known = exchanges.filter(({ from, parent }) => from === 'api' && parent !== undefined);

    expect(known.filter(({ name, parent }) => !name.includes(exchanges[parent].from))).toEqual([]);
    expect(known.length).toBeGreaterThanOrEqual(fewestKnown);
  },
);

describeWithMariadb('a server that speaks first', () => {
  test('is not taken for the user, and a long list of columns gives way to the table', async () => {
    const shopDb = mysql({ setup: 'create table wallets (cents int); insert into wallets values (0)' });
    const columns = ['a', 'b', 'c', 'd'].map((name) => `cents as copy_${name}`).join(', ');
    const { failure } = await scenario({ examples: [{ seed: 1 }], latency: 5 }, async (sim) => {
      const { url } = await shopDb.start('db');
      serve(sim, async (_, reply) => {
        const db = await createConnection(url);
        const read = () => db.query(`select ${columns} from wallets`).then(([[row]]) => row.copy_a);
        reply.end(
          await increment({ read, write: (cents) => db.query(`update wallets set cents = ${cents}`) }),
        );
      });
      await Promise.all(['ann', 'bob'].map((name) => sim.client(name).run(() => post('/visit', ''))));
      throw new Error('failed');
    }).check({ runs: 1 });

    expect(failure.report).toMatch(/bob: api → db +select … from wallets/);
    expect(failure.report).toContain(
      "bob's SELECT wallets came between ann's SELECT wallets and UPDATE wallets",
    );
  });
});

describeWithRedis('workers that share a lock in Redis', () => {
  test('are shown to have both held it, once a crash has lost it', async () => {
    const faults = [{ kind: 'crash', node: 'db', at: 154, duration: 1, how: 'kill' }];
    const { failure } = await scenario({ examples: [{ seed: 1207461530, faults }] }, counting(4)).check({
      runs: 1,
    });

    expect(failure.report).toContain('kill db for 1 ms; lost 2 keys');
    expect(failure.report).toMatch(/db lost 2 keys\n(?:.*\n)*.* GET n +nil/);
    expect(failure.report).toMatch(/↳ \S+ GET n came between \S+ GET n and SET n/);
    expect(failure.report).not.toContain('CLIENT');
    expectToFit(failure.report);
  });
});
