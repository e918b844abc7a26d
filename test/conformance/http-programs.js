'use strict';

const { createHash } = require('node:crypto');
const { once } = require('node:events');
const http = require('node:http');
const { AsyncLocalStorage } = require('node:async_hooks');
const { setTimeout: sleep } = require('node:timers/promises');
const {
  closedUrl,
  errorOf,
  listening,
  send,
  sendRaw,
  serving,
  servingRaw,
  shapeOf,
  steady,
  textOf,
} = require('./web-support');

const echo = (request, response) => request.pipe(response);
const sayPort = (request, response) => response.end(String(request.socket.remotePort));

module.exports = {
  async "an agent's tables of sockets stay the same objects after its first request"(log) {
    const agent = new http.Agent({ keepAlive: true });
    const { sockets, freeSockets } = agent;
    const request = http.get(await closedUrl(), { agent });
    log(agent.sockets === sockets, agent.freeSockets === freeSockets, Object.keys(sockets).length);
    await once(request, 'error');
  },
  'a request and its response, with their headers': (log) =>
    serving(
      async (request, response) => {
        log(request.method, request.url, request.rawHeaders.map(steady), await textOf(request));
        response.writeHead(201, 'Made', { 'Set-Cookie': ['a=1', 'b=2'] }).end('done');
      },
      async ({ url }) => {
        const response = await send(
          `${url}/orders?x=1`,
          { method: 'POST', headers: { 'X-Id': '7' } },
          'héllo',
        );
        log(response.statusCode, response.statusMessage, response.rawHeaders.map(steady), response.body);
      },
    ),

  "the Date header tells the server's time, unless it is set or removed": (log) =>
    serving(
      (request, response) => {
        if (request.url === '/set') response.setHeader('Date', 'yesterday');
        if (request.url === '/listed') response.writeHead(200, ['Date', 'tomorrow']);
        if (request.url === '/removed') response.removeHeader('date');
        response.end();
      },
      async ({ url }) => {
        log(Math.abs(Date.parse((await send(url)).headers.date) - Date.now()) < 60_000);
        for (const path of ['/set', '/listed', '/removed']) log((await send(url + path)).headers.date);
      },
    ),

  'the events of a request, in order': (log) =>
    serving(echo, async ({ url }) => {
      const request = http.request(url, { method: 'PUT', agent: false }).end('x');
      for (const event of ['socket', 'finish', 'response']) request.on(event, () => log(event));
      request.on('response', (response) => response.resume().on('end', () => log('end', response.complete)));
      await once(request, 'close');
    }),

  'a megabyte is echoed whole, through back-pressure': (log) =>
    serving(echo, async ({ url }) => {
      const body = Array.from({ length: 150_000 }, (_, n) => n).join();
      const response = await send(url, { method: 'POST' }, body);
      log(response.body.length, createHash('sha1').update(response.body).digest('hex'));
    }),

  'trailers follow a chunked body': (log) =>
    serving(
      (request, response) => {
        response.writeHead(200, { Trailer: 'X-Sum' }).write('1');
        response.addTrailers({ 'X-Sum': '3' });
        response.end('2');
      },
      async ({ url }) => {
        const { body, headers, rawTrailers } = await send(url);
        log(body, headers['transfer-encoding'], rawTrailers);
      },
    ),

  'a keep-alive agent reuses its connection, and a plain one does not': (log) =>
    serving(sayPort, async ({ url }) => {
      for (const keepAlive of [true, false]) {
        const agent = new http.Agent({ keepAlive });
        const [first, second] = [await send(url, { agent }), await send(url, { agent })];
        log(first.body === second.body, second.req.reusedSocket, Object.keys(agent.freeSockets).length);
        agent.destroy();
      }
    }),

  'maxSockets queues requests, and each keeps its async context': (log) =>
    serving(sayPort, async ({ url }) => {
      const [agent, storage] = [new http.Agent({ keepAlive: true, maxSockets: 1 }), new AsyncLocalStorage()];
      const get = (resolve) =>
        http.get(url, { agent }, (response) => {
          log(storage.getStore());
          resolve(textOf(response));
        });
      const ports = ['a', 'b', 'c'].map((name) => storage.run(name, () => new Promise(get)));
      log(new Set(await Promise.all(ports)).size);
      agent.destroy();
    }),

  'an agent closes a connection that has been idle for its timeout': (log) =>
    serving(sayPort, async ({ url }) => {
      const agent = new http.Agent({ keepAlive: true, timeout: 300 });
      await send(url, { agent });
      await once(Object.values(agent.freeSockets)[0][0], 'close');
      log(Object.keys(agent.freeSockets), agent.totalSocketCount);
    }),

  'pipelined requests are answered in order': (log) =>
    serving(
      (request, response) => setTimeout(() => response.end(request.url), request.url === '/slow' ? 30 : 0),
      async ({ port }) => {
        const requests =
          'GET /slow HTTP/1.1\r\nHost: a\r\n\r\nGET /fast HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n';
        log(steady(await sendRaw(port, requests)));
      },
    ),

  'a malformed request gets 400': (log) => serving(echo, async ({ port }) => log(await sendRaw(port, '?'))),

  'headersTimeout and requestTimeout answer 408': (log) => {
    const options = { headersTimeout: 100, requestTimeout: 200, connectionsCheckingInterval: 10 };
    return listening(http.createServer(options), async ({ port }) => {
      log(await sendRaw(port, 'GET / HTTP/1.1\r\nHo'));
      log(await sendRaw(port, 'PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf'));
    });
  },

  'a request timeout only tells, and destroy hangs up': (log) =>
    serving(
      () => {},
      async ({ url }) => {
        const request = http.get(url, { timeout: 30, agent: false });
        await once(request, 'timeout');
        log(request.destroyed);
        log(shapeOf((await once(request.destroy(), 'error'))[0]));
      },
    ),

  'a closed port refuses a request': async (log) => log(await errorOf(send(await closedUrl()))),

  'a server that closes before it answers hangs up': (log) =>
    servingRaw(
      (socket) => socket.end(),
      async ({ url }) => log(await errorOf(send(url))),
    ),

  'a body that is cut short is aborted': (log) =>
    servingRaw(
      (socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\nhalf'),
      async ({ url }) => log(await errorOf(send(url))),
    ),

  'the server sees a client abort': (log) =>
    serving(undefined, async ({ server, url }) => {
      const abort = new AbortController();
      const failure = errorOf(send(url, { signal: abort.signal }));
      const [, response] = await once(server, 'request');
      abort.abort();
      await once(response, 'close');
      log(response.writableFinished, (await failure).code);
    }),

  '100 Continue comes before the body is sent': (log) =>
    serving(echo, async ({ url }) => {
      const request = http.request(url, { method: 'POST', headers: { Expect: '100-continue' } });
      request.on('continue', () => request.end('go on'));
      log(await textOf((await once(request, 'response'))[0]));
    }),

  'an upgrade hands over the socket': (log) =>
    serving(undefined, async ({ server, url }) => {
      server.on('upgrade', (request, socket) => {
        socket.write(`HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: ${request.headers.upgrade}\r\n\r\n`);
        socket.pipe(socket);
      });
      const request = http.get(url, { headers: { Connection: 'Upgrade', Upgrade: 'echo' } });
      const [response, socket] = await once(request, 'upgrade');
      log(response.statusCode, response.headers.upgrade, await textOf(socket.end('raw bytes')));
    }),

  'close ends idle connections and waits for busy ones': (log) =>
    serving(
      async (request, response) => response.end(request.url === '/slow' ? await sleep(50, 'late') : 'early'),
      async ({ server, url }) => {
        const agent = new http.Agent({ keepAlive: true });
        const arrived = once(server, 'request');
        const slow = send(`${url}/slow`, { agent: false });
        await arrived;
        log((await send(url, { agent })).body);
        await once(server.close(), 'close');
        log((await slow).body);
        agent.destroy();
      },
    ),

  'closeAllConnections cuts a request that is under way': (log) =>
    serving(undefined, async ({ server, url }) => {
      server.on('request', () => server.closeAllConnections());
      log(await errorOf(send(url)));
    }),
};
