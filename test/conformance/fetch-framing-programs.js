'use strict';

// Replies and requests whose framing is odd or wrong: one program for each branch of undici's HTTP/1.1 client.

const channels = require('node:diagnostics_channel');
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { serving, servingRaw, steady, textOf } = require('./web-support');

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = 'Transfer-Encoding: chunked\r\n';
const CLOSE = 'Connection: close\r\n';

const why = ({ message, cause }) => [message, cause?.name, cause?.code];
const bodyOf = (response) => response.text().catch(why);
const outcomeOf = (reply) => reply.then(async (response) => [response.status, await bodyOf(response)], why);

/** The server writes `text` and leaves the connection open. */
const answering = (text) => (log) =>
  servingRaw(
    (socket) => socket.write(text),
    async ({ url }) => log(await outcomeOf(fetch(url))),
  );

/** The server writes `text`, and calls `ending` on its socket once the client has read that. */
const breakingOff = (text, ending) => (log) =>
  serving(undefined, async ({ server, url }) => {
    const reply = fetch(url);
    const [{ socket }] = await once(server, 'request');
    socket.write(text);
    const body = bodyOf(await reply);
    await sleep(20);
    socket[ending]();
    log(await body);
  });

/** Logs whether a second request goes over the connection of the first. */
const reusing =
  (init, handle = (response) => response.end()) =>
  (log) => {
    const sockets = new Set();
    const handler = (request, response) => {
      sockets.add(request.socket);
      request.resume().on('end', () => handle(response));
    };
    return serving(handler, async ({ url }) => {
      await (await fetch(url, init)).text();
      await sleep(50);
      await (await fetch(url)).text();
      log(sockets.size === 1);
    });
  };

const streamOf = (...chunks) => ReadableStream.from(chunks.map((chunk) => Buffer.from(chunk)));

module.exports = {
  'a length that is too small gives that much': answering(`${OK}Content-Length: 3\r\n\r\nabcdef`),
  'a length of 0 before a body gives nothing': answering(`${OK}Content-Length: 0\r\n\r\nabc`),
  'bytes after the last chunk are ignored': answering(`${OK}${CHUNKED}\r\n1\r\na\r\n0\r\n\r\nrest`),
  'a second response is ignored': answering(`${OK}Content-Length: 1\r\n\r\na`.repeat(2)),
  'a body after 204 is ignored': answering('HTTP/1.1 204 No Content\r\n\r\nbody'),
  'a length with 304 awaits no body': answering('HTTP/1.1 304 Not Modified\r\nContent-Length: 5\r\n\r\n'),
  'trailers and chunk extensions are skipped': answering(
    `${OK}${CHUNKED}\r\n1;x=y\r\na\r\n0\r\nSum: 1\r\n\r\n`,
  ),
  'a bad chunk size ends the body': answering(`${OK}${CHUNKED}\r\n1\r\na\r\nzz\r\n`),
  'a length that is no number fails': answering(`${OK}Content-Length: many\r\n\r\n`),
  'two lengths fail': answering(`${OK}Content-Length: 1\r\nContent-Length: 2\r\n\r\nab`),
  'a length beside chunks fails': answering(`${OK}Content-Length: 1\r\n${CHUNKED}\r\n1\r\na\r\n0\r\n\r\n`),
  'too large a head fails': answering(`${OK}Big: ${'x'.repeat(20_000)}\r\n\r\n`),
  'an unasked 100 fails': answering(`HTTP/1.1 100 Continue\r\n\r\n${OK}Content-Length: 0\r\n\r\n`),
  'an unasked upgrade fails': answering('HTTP/1.1 101 Go\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n'),

  'half a head, then the end': (log) =>
    servingRaw(
      (socket) => socket.end(`${OK}Content-Le`),
      async ({ url }) => log(await outcomeOf(fetch(url))),
    ),
  'half a sized body, then a reset': breakingOff(`${OK}Content-Length: 9\r\n\r\nhalf`, 'resetAndDestroy'),
  'half a last sized body, then a reset': breakingOff(
    `${OK}${CLOSE}Content-Length: 9\r\n\r\nhalf`,
    'resetAndDestroy',
  ),
  'a body with no length, then a reset': breakingOff(`${OK}\r\nhalf`, 'resetAndDestroy'),
  'half a last chunked body, then the end': breakingOff(`${OK}${CLOSE}${CHUNKED}\r\n4\r\nhalf\r\n`, 'end'),
  'half a last chunked body, then a reset': breakingOff(
    `${OK}${CLOSE}${CHUNKED}\r\n9\r\nhalf`,
    'resetAndDestroy',
  ),

  'a connection is kept after a POST': reusing({ method: 'POST', body: 'a' }),
  'a connection after a DELETE with a body': reusing({ method: 'DELETE', body: 'a' }),
  'a connection after a HEAD': reusing({ method: 'HEAD' }),
  'a connection that the request closes': reusing({ headers: { Connection: 'close' } }),
  'a connection with a short Keep-Alive': reusing({}, (response) =>
    response.setHeader('Keep-Alive', 'timeout=1').end(),
  ),
  'a connection that gets bytes while idle': reusing({}, (response) => {
    const { socket } = response;
    response.end(() => setTimeout(() => socket.write('stray'), 10));
  }),

  'an empty stream is sent as no body': (log) =>
    serving(
      async (request, response) => {
        log(request.headers['content-length'], request.headers['transfer-encoding'], await textOf(request));
        response.end();
      },
      async ({ url }) => {
        for (const method of ['POST', 'DELETE']) {
          await fetch(url, { method, body: '' });
          for (const chunks of [[], ['', 'a']])
            await fetch(url, { method, body: streamOf(...chunks), duplex: 'half' });
        }
      },
    ),

  'a status text in UTF-8': (log) =>
    servingRaw(
      (socket) => socket.end('HTTP/1.1 200 Ökay\r\nContent-Length: 0\r\n\r\n'),
      async ({ url }) => log((await fetch(url)).statusText),
    ),

  'a Trailer header beside a sized body': (log) =>
    serving(
      async (request, response) => response.end(await textOf(request)),
      async ({ url }) =>
        log(await outcomeOf(fetch(url, { method: 'POST', body: 'a', headers: { trailer: 'x' } }))),
    ),

  "it publishes on undici's channels, and not on http's": (log) =>
    serving(
      (request, response) => response.end(),
      async ({ url }) => {
        const names = ['http.client.request.start', 'http.client.response.finish', 'undici:request:create'];
        const listener = (message, name) => log(name);
        for (const name of names) channels.subscribe(name, listener);
        await outcomeOf(fetch(url));
        for (const name of names) channels.unsubscribe(name, listener);
      },
    ),

  'a failure names the socket': (log) =>
    servingRaw(
      (socket) => socket.end(),
      async ({ url }) => {
        const { cause } = await fetch(url).catch((error) => error);
        log(steady(cause.message), cause.socket.bytesRead, cause.socket.localAddress);
      },
    ),
};
