'use strict';

const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { gzipSync } = require('node:zlib');
const { closedUrl, errorOf, serving, servingRaw, steady, textOf } = require('./web-support');

const fetchText = async (...args) => (await fetch(...args)).text();
const replying = (text, body) => servingRaw((socket) => socket.end(text), body);
const never = () => {};

async function describeRequest(request, response) {
  response.end(`${request.method} ${request.url} ${await textOf(request)}`);
}

module.exports = {
  'each method sends the same head': (log) =>
    servingRaw(
      (socket, received) => {
        log(steady(received.split('\r\n\r\n')[0]));
        socket.write('HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n');
      },
      async ({ url }) => {
        for (const method of ['GET', 'HEAD', 'POST', 'PATCH', 'DELETE', 'OPTIONS', 'PURGE'])
          await fetch(url, { method });
        await fetch(`${url}/a b?q=é#hash`, { method: 'PUT', body: 'héllo', headers: { 'X-Id': '7' } });
      },
    ),

  'a response has its status, headers and body': (log) =>
    serving(
      (request, response) =>
        response.writeHead(418, 'Teapot', { 'Set-Cookie': ['a=1', 'b=2'] }).end('{"n":1}'),
      async ({ url }) => {
        const response = await fetch(url);
        const { ok, status, statusText, type, headers } = response;
        log(response instanceof Response, ok, status, statusText, type, steady(response.url));
        log(
          [...headers.keys()],
          headers.getSetCookie(),
          await response.clone().text(),
          (await response.json()).n,
        );
      },
    ),

  'a Request, a sized body, a Blob and search parameters are sent': (log) =>
    serving(describeRequest, async ({ url }) => {
      log(await fetchText(new Request(`${url}/r`, { method: 'POST', body: 'text' })));
      log(await fetchText(url, { method: 'POST', body: 'sized', headers: { 'Content-Length': '5' } }));
      log(await fetchText(new URL(url), { method: 'POST', body: new Blob(['bl', 'ob']) }));
      log(await fetchText(url, { method: 'POST', body: new URLSearchParams({ a: '1 2' }) }));
    }),

  'FormData arrives whole': (log) =>
    serving(
      async (request, response) => {
        const form = await new Response(await textOf(request), { headers: request.headers }).formData();
        response.end(`${form.get('note')} ${form.get('file').name} ${await form.get('file').text()}`);
      },
      async ({ url }) => {
        const body = new FormData();
        body.set('note', 'hello');
        body.set('file', new Blob(['contents']), 'a.txt');
        log(await fetchText(url, { method: 'POST', body }));
      },
    ),

  'a request body is streamed': (log) =>
    serving(undefined, async ({ server, url }) => {
      const { readable, writable } = new TransformStream();
      const writer = writable.getWriter();
      const reply = fetchText(url, { method: 'POST', body: readable, duplex: 'half' });
      writer.write(Buffer.from('1'));
      const [request, response] = await once(server, 'request');
      log(request.headers['transfer-encoding']);
      writer.write(Buffer.from('2'));
      writer.close();
      response.end(await textOf(request));
      log(await reply);
    }),

  'a response body is streamed, and cancelling it closes the connection': (log) =>
    serving(undefined, async ({ server, url }) => {
      const reply = fetch(url);
      const [, response] = await once(server, 'request');
      response.write('1');
      const reader = (await reply).body.getReader();
      log(String.fromCharCode(...(await reader.read()).value));
      response.write('2');
      log(String.fromCharCode(...(await reader.read()).value));
      await Promise.all([reader.cancel(), once(response, 'close')]);
      log(response.writableFinished);
    }),

  'a slow reader gets all of a large body': (log) =>
    serving(
      (request, response) => response.end(Buffer.alloc(1_000_000, 'ab')),
      async ({ url }) => {
        const response = await fetch(url);
        await sleep(50);
        log((await response.text()) === 'ab'.repeat(500_000));
      },
    ),

  'a gzip body is decoded': (log) =>
    serving(
      (request, response) => response.setHeader('Content-Encoding', 'gzip').end(gzipSync('squeezed')),
      async ({ url }) => log(await fetchText(url)),
    ),

  'redirects are followed, shown or refused': (log) =>
    serving(
      (request, response) => {
        const status = Number(request.url.slice(1));
        if (request.url === '/loop') response.writeHead(302, { Location: '/loop' }).end();
        else if (status)
          request.resume().on('end', () => response.writeHead(status, { Location: '/end' }).end());
        else describeRequest(request, response);
      },
      async ({ url }) => {
        for (const status of [302, 303, 307]) {
          const response = await fetch(`${url}/${status}`, { method: 'POST', body: 'kept' });
          log(response.redirected, steady(response.url), await response.text());
        }
        log((await fetch(`${url}/301`, { redirect: 'manual' })).status);
        log(await errorOf(fetch(`${url}/301`, { redirect: 'error' })), await errorOf(fetch(`${url}/loop`)));
      },
    ),

  'an idle connection is used again': (log) =>
    serving(
      (request, response) => response.end(String(request.socket.remotePort)),
      async ({ url }) => {
        const first = await fetchText(url);
        await sleep(10);
        log(first === (await fetchText(url)));
      },
    ),

  'a signal aborts before, during and after the head': (log) =>
    serving(undefined, async ({ server, url }) => {
      log(await errorOf(fetch(url, { signal: AbortSignal.abort() })));
      for (const hasHead of [false, true]) {
        const abort = new AbortController();
        const reply = fetch(url, { signal: abort.signal });
        const [, response] = await once(server, 'request');
        if (hasHead) response.write('half');
        const failure = errorOf(hasHead ? (await reply).text() : reply);
        abort.abort();
        await once(response, 'close');
        log(await failure);
      }
    }),

  'a timeout signal ends the wait': (log) =>
    serving(never, async ({ url }) => log(await errorOf(fetch(url, { signal: AbortSignal.timeout(30) })))),

  'a closed port fails the fetch': async (log) => log(await errorOf(fetch(await closedUrl()))),

  'a server that closes before it answers fails the fetch': (log) =>
    replying('', async ({ url }) => log(await errorOf(fetch(url)))),

  'a reset fails the fetch': (log) =>
    servingRaw(
      (socket) => socket.resetAndDestroy(),
      async ({ url }) => log(await errorOf(fetch(url))),
    ),

  'a body that is cut short is terminated': async (log) => {
    for (const framing of [
      'Content-Length: 9',
      'Transfer-Encoding: chunked',
      'Connection: close\r\nContent-Length: 9',
    ]) {
      await serving(undefined, async ({ server, url }) => {
        const reply = fetch(url);
        const [{ socket }] = await once(server, 'request');
        socket.write(`HTTP/1.1 200 OK\r\n${framing}\r\n\r\n9\r\nhalf`);
        const response = await reply;
        socket.end();
        log(await errorOf(response.text()));
      });
    }
  },

  'a body with no length lasts until the connection closes': (log) =>
    replying('HTTP/1.0 200 OK\r\n\r\nall of it', async ({ url }) => log(await fetchText(url))),

  'an informational response is skipped': (log) =>
    serving(
      (request, response) =>
        response.writeEarlyHints({ link: '</a.css>; rel=preload' }, () => response.end('final')),
      async ({ url }) => log(await fetchText(url)),
    ),

  'a reply that is not HTTP fails the fetch': (log) =>
    replying('NONSENSE\r\n\r\n', async ({ url }) => {
      const { message, cause } = await errorOf(fetch(url));
      log(message, cause.name, cause.message.split(' (')[0]);
    }),

  'headers that fetch cannot send are refused': (log) =>
    serving(never, async ({ url }) => {
      for (const name of ['Transfer-Encoding', 'Keep-Alive', 'Upgrade', 'Expect']) {
        log(await errorOf(fetch(url, { headers: { [name]: 'x' } })));
      }
      log(await errorOf(fetch(url, { method: 'POST', body: 'short', headers: { 'Content-Length': '99' } })));
    }),

  'a body that throws fails the fetch': (log) =>
    serving(never, async ({ url }) => {
      const body = new ReadableStream({ pull: (controller) => controller.error(new RangeError('no more')) });
      const { message, cause } = await errorOf(fetch(url, { method: 'POST', body, duplex: 'half' }));
      log(message, cause.message.endsWith('no more'));
    }),
};
