import http from 'node:http';
import { faultSchedule, scenario, sim } from 'jest-faultline';
import { expectClearPass, expectDoubt } from './support';

const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
const once = { runs: 1 };
const serve = (sim, handler) => sim.node('api', () => void http.createServer(handler).listen(80));

/** Each body is sound if it is given true. */
const CHECKS_AT_THE_END: [string, RegExp, (sim, isSound: boolean) => unknown][] = [
  [
    'a client that retries for ever',
    /"shop" never finished: it was still at work[^]*void loop/,
    (sim, isSound) => {
      sim.node('bank', (node) => node.handle(isSound ? 'charge' : 'chrage', () => true));
      sim.client('shop', async (node) => {
        while (!(await node.request('bank', 'charge', {}, { timeout: 1_000 }).catch(() => false)));
      });
    },
  ],
  [
    'a client that checks after an hour',
    /Received: false/,
    (sim, isSound) => {
      sim.client('c', () => sleep(3_600_000).then(() => expect(isSound).toBe(true)));
    },
  ],
  [
    "a client's callback after a minute",
    /Received: false/,
    (sim, isSound) => {
      sim.client('c', () => void setTimeout(() => expect(isSound).toBe(true), 60_000));
    },
  ],
  [
    'a callback that is never called',
    /its request "GET \/orders" at .* has no answer/,
    (sim, isSound) => {
      serve(sim, (_, response) => isSound && setTimeout(() => response.end(), 45_000));
      sim.client('c', () => void http.get('http://api/orders', (response) => response.resume()));
    },
  ],
  [
    'a fetch with no await',
    /Received: 500/,
    (sim, isSound) => {
      serve(sim, (_, response) => setTimeout(() => response.writeHead(isSound ? 200 : 500).end(), 45_000));
      sim.client('c', () => void fetch('http://api/').then(({ status }) => expect(status).toBe(200)));
    },
  ],
  [
    'a request with no await',
    /Received: false/,
    (sim, isSound) => {
      sim.node('api', (node) => node.handle('x', () => sleep(50_000).then(() => isSound)));
      void sim
        .client('c')
        .request('api', 'x')
        .then((reply) => expect(reply).toBe(true));
    },
  ],
  [
    "a client's third try",
    /"once" was violated/,
    (sim, isSound) => {
      let tries = 0;
      const again = () => ++tries < (isSound ? 2 : 3) && setTimeout(again, 2_000);
      sim.client('shop', () => void again());
      sim.invariant('once', () => tries < 3);
    },
  ],
  [
    "a server's retry",
    /"once" was violated/,
    (sim, isSound) => {
      let isRepeated = false;
      sim.node('bank', (node) => node.on('charge', () => setTimeout(() => (isRepeated = !isSound), 1_500)));
      sim.client('shop', (node) => node.send('bank', 'charge'));
      sim.invariant('once', () => !isRepeated);
    },
  ],
];

describe.each(CHECKS_AT_THE_END)('%s', (_, words, body) => {
  test('is red', () => expectDoubt(once, (sim) => body(sim, false), words));
  test('has a sound twin', () => expectClearPass(once, (sim) => body(sim, true)));
  test('has a sound twin in a scripted test', () => void body(sim, true));
});

test('a generator is refused as a boot function and as a body', () => {
  expect(() => scenario({}, function* () {})).toThrow(/is a generator/);
  expect(() => sim.node('a', async function* () {})).toThrow(/is a generator/);
});

describe('a scripted test ends as a scenario does', () => {
  const seen: unknown[] = [];
  afterAll(() => expect(seen).toEqual([1]));
  test('so a message that is under way arrives', () => {
    sim.node('b', (node) => node.on('x', (value) => seen.push(value)));
    sim.node('a', (node) => node.send('b', 'x', 1));
  });
});

describe('work that is meant to go on is green', () => {
  const ask = (node, options?) => node.request('api', 'x', {}, options).catch(() => {});
  test.each<[string, (node) => unknown]>([
    ['an interval, whose requests have no timeout', (node) => void setInterval(() => void ask(node), 500)],
    [
      'a loop whose promise is not returned',
      (node) => {
        void (async () => {
          for (;;) await ask(node, { timeout: 100 }).then(() => sleep(500));
        })();
      },
    ],
    ['a request that lost a race', (node) => Promise.race([ask(node), sleep(100)])],
  ])('%s', (_, boot) =>
    expectClearPass({ faults: faultSchedule(), runs: 15 }, (sim) => {
      sim.node('api', (node) => node.handle('x', () => 1));
      sim.client('c', boot);
    }),
  );

  test('a kept-alive socket, and a response that streams for good', () =>
    expectClearPass(once, (sim) => {
      serve(sim, ({ url }, response) => (url === '/events' ? response.write('hello') : response.end()));
      sim.client('c', () => {
        const agent = new http.Agent({ keepAlive: true });
        for (const path of ['/', '/events'])
          http.get(`http://api${path}`, { agent }, (reply) => reply.resume());
        void fetch('http://api/events');
      });
    }));

  test("a server's heartbeats don't prolong a run", async () => {
    const beat = () => void setTimeout(beat, 100);
    expect((await scenario({}, (sim) => void sim.node('a', beat)).run({ seed: 1 })).time).toBe(1_000);
  });
});

describe('a failure that needs a late fault counts', () => {
  const reportOf = async (isSound) => {
    const { failure } = await scenario(
      { faults: faultSchedule({ kinds: ['crash'] }), seed: 1 },
      async (sim) => {
        let isLocked = false;
        sim.node('db', (node) => node.handle('tidy', () => sleep(50)));
        sim.node('api', (node) => {
          if (isLocked && !isSound) return;
          node.handle('ping', () => 1);
          setTimeout(() => {
            isLocked = true;
            void node
              .request('db', 'tidy', {}, { timeout: 200 })
              .catch(() => {})
              .then(() => (isLocked = false));
          }, 15_000);
        });
        await sleep(20_000);
        await sim.withoutFaults(() => sim.client('c').request('api', 'ping', {}, { timeout: 100 }));
      },
    ).check();
    return failure?.report;
  };
  test('a server that never comes back', async () => expect(await reportOf(false)).toMatch(/timed out/));
  test('its sound twin', async () => expect(await reportOf(true)).toBeUndefined());
});
