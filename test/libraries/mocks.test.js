// HTTP mocks, and servers that were started before the simulation.

const { once } = require('node:events');
const http = require('node:http');
const { scenario, sim } = require('jest-faultline');
const msw = require('msw');
const { setupServer } = require('msw/node');
const supertest = require('supertest');
const { sleep } = require('../support/helpers');

const viaGet = (url) =>
  new Promise((resolve, reject) => {
    http.get(url, (response) => resolve(response.toArray().then((all) => all.join('')))).on('error', reject);
  });
const viaFetch = async (url) => (await fetch(url)).text();
const clients = [
  ['http.get', viaGet],
  ['fetch', viaFetch],
];

let realConnections = 0;
const outside = http.createServer((_, response) => response.end('real'));
outside.on('connection', () => realConnections++);
beforeAll(() => once(outside.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => once(outside.close(), 'close'));

const mockers = {
  msw() {
    const slow = () => msw.delay(60_000).then(() => msw.HttpResponse.text('mocked'));
    const mocks = setupServer(msw.http.get('http://vendor.test/', slow));
    mocks.listen({ onUnhandledRequest: 'bypass' });
    return () => mocks.close();
  },
  nock() {
    const nock = require('nock');
    nock('http://vendor.test').persist().get('/').delay(60_000).reply(200, 'mocked');
    return () => nock.restore();
  },
};

describe.each(Object.keys(mockers))('%s', (name) => {
  let stop;
  beforeAll(() => void (stop = mockers[name]()));
  afterAll(() => stop());

  describe.each(clients)('with %s', (_, call) => {
    test('a mocked host answers on virtual time, and a node over the simulated network', async () => {
      const system = scenario({ runs: 2 }, async (sim) => {
        sim.node('api', () => http.createServer((_, response) => response.end('node')).listen(80));
        const shop = sim.client('shop');
        expect(await shop.run(() => call('http://vendor.test/'))).toBe('mocked');
        expect(sim.clock.now() / 1000).toBeCloseTo(60, 1);
        expect(await shop.run(() => call('http://api/'))).toBe('node');
        await sleep(10);
      });
      expect((await system.run({ seed: 1 })).error).toBeUndefined();
      await expect(system).toBeDeterministic();
    });

    test('a request that passes through stays in the simulation', async () => {
      const url = `http://127.0.0.1:${outside.address().port}/`;
      const error = await sim.client('shop').run(() => call(url).catch((reason) => reason.cause ?? reason));
      expect(error.code).toBe('ECONNREFUSED');
      expect(realConnections).toBe(0);
    });
  });
});

describe('a server that beforeAll started', () => {
  test.each([
    ...clients,
    ['localhost', (url) => viaGet(url.replace('127.0.0.1', 'localhost'))],
    ['supertest', () => supertest(outside).get('/')],
  ])('is said to be outside the simulation: %s', async (_, call) => {
    sim.clock.now();
    const error = await call(`http://127.0.0.1:${outside.address().port}/`).catch((e) => e.cause ?? e);
    expect(error.code).toBe('ECONNREFUSED');
    expect(error.message).toMatch(/outside the simulation.*sim\.node\(/);
  });

  test("is not blamed when another node's port refuses", async () => {
    sim.node('api', () => undefined);
    const error = await viaGet(`http://api:${outside.address().port}/`).catch((reason) => reason);
    expect(error).toMatchObject({
      syscall: 'connect',
      message: expect.stringMatching(/^connect ECONNREFUSED \S+$/),
    });
  });
});
