import { scenario, sim } from 'jest-faultline';
import { once } from 'node:events';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import v8 from 'node:v8';
import vm from 'node:vm';
import { WebSocketServer } from 'ws';
import { sleep } from '../../support/helpers';
import { sayAddress, serve, timesOf } from './support';

const fetchText = async (...args: Parameters<typeof fetch>) => (await fetch(...args)).text();
const failed = (cause: object, message = 'fetch failed') => ({ name: 'TypeError', message, cause });

describe("fetch fails as Node's does", () => {
  test('for a host that is no node', async () => {
    serve();
    const cause = { code: 'ENOTFOUND', message: expect.stringContaining('sim.node()') };
    await expect(fetch('http://billing.invalid')).rejects.toMatchObject(failed(cause));
  });

  test('for a node that is down', async () => {
    sim.faults.crash(serve());
    await expect(fetch('http://api')).rejects.toMatchObject(failed({ code: 'ECONNREFUSED' }));
  });

  test('for a crash before the reply', async () => {
    serve(() => sim.faults.crash('api'));
    await expect(fetch('http://api')).rejects.toMatchObject(failed({ code: 'ECONNRESET' }));
  });

  test('for a reset in the middle of the body', async () => {
    serve((request, response) => response.write('half'));
    const shop = sim.client('shop');
    const response = await shop.run(() => fetch('http://api'));
    sim.faults.reset('shop', 'api');
    await expect(response.text()).rejects.toMatchObject(failed({ code: 'ECONNRESET' }, 'terminated'));
  });

  test('after 10 s without a connection', async () => {
    serve();
    const shop = sim.client('shop');
    sim.faults.partition([['api']]);
    const cause = { code: 'UND_ERR_CONNECT_TIMEOUT' };
    await expect(shop.run(() => fetch('http://api'))).rejects.toMatchObject(failed(cause));
    expect(sim.clock.now()).toBe(10_000);
  });

  test('after 10 s without a TLS handshake', async () => {
    sim.node('api', () => void net.createServer().listen(443));
    const cause = { code: 'UND_ERR_CONNECT_TIMEOUT' };
    await expect(fetch('https://api')).rejects.toMatchObject(failed(cause));
    expect(sim.clock.now()).toBe(10_000);
  });

  test("once TCP's keep-alive has missed a machine that lost power", async () => {
    serve(() => sim.faults.crash('api', { how: 'power' }));
    await expect(fetch('http://api')).rejects.toMatchObject(failed({ code: 'ETIMEDOUT' }));
    expect(Math.round(sim.clock.now() / 1_000)).toBe(70);
  });

  test('after 5 minutes without a head', async () => {
    sim.configure({ latency: 1 });
    serve();
    await expect(fetch('http://api')).rejects.toMatchObject(failed({ code: 'UND_ERR_HEADERS_TIMEOUT' }));
    expect(sim.clock.now()).toBe(300_002);
  });

  test('after 5 minutes without more of the body', async () => {
    sim.configure({ latency: 1 });
    serve((request, response) => {
      response.write('one');
      setTimeout(() => response.write('two'), 200_000);
    });
    const cause = { code: 'UND_ERR_BODY_TIMEOUT' };
    await expect(fetchText('http://api')).rejects.toMatchObject(failed(cause, 'terminated'));
    expect(sim.clock.now()).toBe(500_004);
  });
});

test('a reader may leave a large body waiting for longer than that', async () => {
  serve((request, response) => response.end(Buffer.alloc(2_000_000)));
  const response = await fetch('http://api');
  await sleep(600_000);
  expect((await response.arrayBuffer()).byteLength).toBe(2_000_000);
});

test("an idle connection is kept until 2 s before the server's limit", async () => {
  serve(sayAddress);
  const first = await fetchText('http://api');
  await sleep(2_999);
  expect(await fetchText('http://api')).toBe(first);
  await sleep(3_001);
  expect(await fetchText('http://api')).not.toBe(first);
});

test('each node fetches from its own address, and localhost is the node itself', async () => {
  const api = serve(sayAddress);
  expect(await sim.client('a').run(() => fetchText('http://api'))).toMatch('10.1.0.1:');
  expect(await sim.client('b').run(() => fetchText('http://api'))).toMatch('10.1.0.2:');
  expect(await api.run(() => fetchText('http://localhost'))).toMatch(/127\.0\.0\.1|::1/);
});

test("the test can abort a node's fetch", async () => {
  const api = serve();
  const abort = new AbortController();
  const reply = sim.client('shop').run(() => fetch('http://api', { signal: abort.signal }));
  const [, response] = await once(api.server, 'request');
  abort.abort();
  await expect(reply).rejects.toMatchObject({ name: 'AbortError' });
  await once(response, 'close');
});

test('a FormData boundary follows the seed', async () => {
  const upload = scenario({ runs: 2 }, async () => {
    serve((request, response) => request.pipe(response));
    const body = new FormData();
    body.set('note', 'hello');
    expect(await fetchText('http://api', { method: 'POST', body })).toMatch('hello');
  });
  await expect(upload).toHold();
  await expect(upload).toBeDeterministic();
});

test('garbage collection closes no connection, and loses no abort', async () => {
  v8.setFlagsFromString('--expose-gc');
  const collect = vm.runInNewContext('gc');
  serve((request, response) => request.url === '/stream' && response.write('endless'));
  const abort = new AbortController();
  await fetch('http://api/stream').then(() => {});
  const reply = fetch(new Request('http://api/silent', { signal: abort.signal }));
  for (let i = 0; i < 3; i++) {
    await sleep(100);
    collect();
    // Real work lets the event loop turn, and so lets finalizers run.
    await crypto.subtle.digest('SHA-1', Buffer.alloc(1));
  }
  expect(timesOf('send', 'end')).toEqual([]);
  abort.abort();
  await expect(reply).rejects.toMatchObject({ name: 'AbortError' });
});

// Node 20 has none.
(typeof WebSocket === 'function' ? describe : describe.skip)('the global WebSocket', () => {
  const echo = () =>
    sim.node('api', () => {
      new WebSocketServer({ port: 80 }).on('connection', (socket) => {
        socket.on('message', (data, isBinary) => socket.send(data, { binary: isBinary }));
      });
    });

  test('exchanges frames of every size, the same way each time', async () => {
    const chat = scenario({ runs: 3 }, async (sim) => {
      echo();
      const shop = sim.client('shop');
      await shop.run(async () => {
        const socket = new WebSocket('ws://api/chat');
        await once(socket, 'open');
        for (const length of [0, 5, 126, 70_000]) {
          socket.send('x'.repeat(length));
          expect((await once(socket, 'message'))[0].data).toBe('x'.repeat(length));
        }
        socket.send(new Blob(['binary']));
        expect(await text((await once(socket, 'message'))[0].data.stream())).toBe('binary');
        socket.close(4000, 'done');
        expect((await once(socket, 'close'))[0]).toMatchObject({
          code: 4000,
          reason: 'done',
          wasClean: true,
        });
        shop.emit('drew', Math.random());
      });
    });
    await expect(chat).toBeDeterministic();
    await expect(chat).toHold();
  });

  test('closes with 1006 when the server crashes', async () => {
    const api = echo();
    const socket = new WebSocket('ws://api');
    await once(socket, 'open');
    sim.faults.crash(api);
    const closed = await new Promise((resolve) => socket.addEventListener('close', resolve));
    expect(closed).toMatchObject({ code: 1006, wasClean: false });
  });
});
