import { scenario, sim } from 'jest-faultline';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { sleep } from '../../support/helpers';
import { get, sayAddress, serve, timesOf } from './support';

describe('a server', () => {
  test("dates its responses by its node's clock", async () => {
    serve((request, response) => response.end());
    const date = async () => (await fetch('http://api')).headers.get('date');
    expect(await date()).toBe('Wed, 01 Jan 2025 00:00:00 GMT');
    sim.faults.add({ kind: 'clockSkew', at: 1_000, node: 'api', offset: 3_600_000 });
    await sleep(60_000);
    expect(await date()).toBe('Wed, 01 Jan 2025 01:01:00 GMT');
  });

  test.each([
    ['no request', '', 90_000],
    ['half a head', 'GET / HTTP/1.1\r\nHo', 90_000],
    ['half a body', 'PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf', 330_000],
  ])('answers 408 to %s at the first check after its default timeout', async (_, sent, time) => {
    sim.configure({ latency: 1 });
    serve();
    const socket = net.connect(80, 'api', () => socket.write(sent));
    expect(await text(socket)).toMatch(/^HTTP\/1.1 408/);
    expect(sim.clock.now()).toBe(time + 1);
  });

  test('gives each request on a connection its own time, and a slow handler all it wants', async () => {
    const options = { headersTimeout: 100, requestTimeout: 200, connectionsCheckingInterval: 10 };
    serve((request, response) => setTimeout(() => sayAddress(request, response), 1_000), options);
    expect(await get('http://api')).toBe(await get('http://api'));
  });

  test('closes a connection that has been idle for keepAliveTimeout', async () => {
    serve(sayAddress, { keepAliveTimeout: 20_000 });
    const socket = net.connect(80, 'api', () => socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'));
    await text(socket);
    expect(sim.clock.now()).toBeGreaterThan(20_000);
    expect(sim.clock.now()).toBeLessThan(21_100);
  });

  test('closes its connections in the order in which they came', async () => {
    const api = serve(sayAddress);
    const [opened, closed] = [[], []];
    api.server.on('connection', (socket) => {
      const port = socket.remotePort;
      opened.push(port);
      socket.on('close', () => closed.push(port));
    });
    await Promise.all(Array.from({ length: 20 }, () => get('http://api')));
    await api.run(() => once(api.server.close(), 'close'));
    await sleep(1);
    expect(closed).toHaveLength(20);
    expect(closed).toEqual(opened);
  });

  test('that is idle does not hide a deadlock', async () => {
    const { error } = await scenario({}, async () => {
      serve(sayAddress);
      await get('http://api');
      await new Promise(() => {});
    }).run({ seed: 1 });
    expect(error.message).toMatch(/deadlock/i);
  });

  test('whose handler throws fails the run, by the name of its node', async () => {
    const { error } = await scenario({}, async (sim) => {
      serve(() => JSON.parse('{'));
      await sim.client('shop').run(() => get('http://api'));
    }).run({ seed: 1 });
    expect(error.message).toMatch('Uncaught error in node "api": SyntaxError');
  });
});

describe('an agent that outlives runs', () => {
  const shared = new http.Agent({ keepAlive: true, maxSockets: 1 });

  describe.each([
    ['a shared agent', { agent: shared }],
    ['the global agent', {}],
  ])('%s', (_, options) => {
    test('keeps connections apart for each node and each boot', async () => {
      serve(sayAddress);
      const [a, b] = [sim.node('a', () => {}), sim.node('b', () => {})];
      const addressOf = (node) => node.run(() => get('http://api', options));
      const first = await addressOf(a);
      expect(await addressOf(b)).toMatch('10.0.0.3:');
      expect(await addressOf(a)).toBe(first);
      sim.faults.crash(a);
      sim.faults.restart(a);
      expect(await addressOf(a)).not.toBe(first);
    });

    test('carries nothing from a run that ended in mid-request', () =>
      expect(
        scenario({ runs: 5 }, async (sim) => {
          serve((request, response) => request.url === '/' && response.end('ok'));
          const shop = sim.client('shop');
          expect(await shop.run(() => get('http://api', options))).toBe('ok');
          shop.run(() => http.get('http://api/never', options));
          await sleep(100);
        }),
      ).toHold());
  });

  test('shows the test the connections of the node that used it', async () => {
    serve(sayAddress);
    await sim.client('shop').run(() => get('http://api', { agent: shared }));
    expect(Object.keys(shared.freeSockets)).toEqual(['api:80:']);
  });

  test('is empty outside a simulation', () => {
    expect([shared.sockets, shared.freeSockets, http.globalAgent.freeSockets]).toEqual([{}, {}, {}]);
  });
});

test('a node that replaces the global agent does so for itself alone', async () => {
  const { globalAgent } = http;
  serve((request, response) => response.end(request.headers.connection));
  const frugal = sim.node('frugal', () => (http.globalAgent = new http.Agent({ keepAlive: false })));
  expect(await frugal.run(() => get('http://api'))).toBe('close');
  expect(await sim.client('shop').run(() => get('http://api'))).toBe('keep-alive');
  expect(http.globalAgent).toBe(globalAgent);
});

test('callbacks stay with their node when a parser is used again', async () => {
  serve((request, response) => response.end('ok'));
  const fired = [];
  for (const name of ['a', 'b', 'c']) {
    const node = sim.node(name, () => {});
    await node.run(async () => {
      const request = http.get('http://api', (response) => {
        response.resume().on('end', () => setTimeout(() => fired.push(name), 1_000));
      });
      await once(request, 'close');
    });
  }
  sim.faults.crash('b');
  await sleep(2_000);
  expect(fired).toEqual(['a', 'c']);
});

test('https serves both https.get and fetch, and times out like http', async () => {
  sim.node('api', () => {
    const answer = ({ socket }, response) => response.end(`encrypted: ${socket.encrypted}`);
    https.createServer({ headersTimeout: 1_000, connectionsCheckingInterval: 100 }, answer).listen(443);
  });
  const [response] = await once(https.get('https://api'), 'response');
  expect(await text(response)).toBe('encrypted: true');
  expect(await (await fetch('https://api')).text()).toBe('encrypted: true');
  expect(await text(tls.connect(443, 'api'))).toMatch(/^HTTP\/1.1 408/);
  expect(sim.clock.now()).toBeLessThan(2_000);
});

test('a fault can aim at a reply by the name of its request', async () => {
  sim.configure({ latency: 1 });
  serve((request, response) => response.end());
  const shop = sim.client('shop');
  const type = 'GET /orders:reply';
  sim.faults.add({ kind: 'delayMessage', from: 'api', to: 'shop', type, nth: 2, delay: 700 });
  for (const path of ['/orders?page=1', '/health', '/orders?page=2'])
    await shop.run(() => get(`http://api${path}`));
  expect(timesOf('deliver', 'GET /orders')).toEqual([3, 7]);
  expect(timesOf('deliver', type)).toEqual([4, 708]);
});
