'use strict';

const fs = require('node:fs');
const { constants } = require('node:http2');
const { answerOf, endOf, withSession } = require('./http2-support');
const { event, readAll, readText, sleep } = require('./support');

const POST = { ':method': 'POST' };
const echo = (stream) => stream.pipe(stream);
const ignore = (stream) => stream.on('error', () => {});

module.exports = {
  'a request and its response, with headers and a date': (log) =>
    withSession(
      (stream, headers) => {
        stream.respond({ ':status': 201, 'x-seen': headers['x-sent'] });
        stream.end(`${headers[':method']} ${headers[':path']}`);
      },
      async (client) => {
        const request = client.request({ ':path': '/a?b', 'x-sent': 'yes' });
        const headers = await event(request, 'response');
        log(Object.keys(headers), headers['x-seen'], Math.abs(Date.parse(headers.date) - Date.now()) < 9_000);
        log(await readText(request));
      },
    ),
  'a body far larger than the windows is echoed': (log) =>
    withSession(echo, async (client) => {
      const body = Buffer.alloc(400_000, 'abcdefg');
      log((await readAll(client.request(POST).end(body))).equals(body));
    }),
  'streams share a connection, and are answered out of order': (log) =>
    withSession(
      async (stream, headers) =>
        stream.end(await sleep(headers[':path'] === '/slow' ? 30 : 0).then(() => 'x')),
      async (client) => {
        const requests = ['/slow', '/quick'].map((path) => client.request({ ':path': path }));
        log(await Promise.all(requests.map(answerOf)), requests[0].id, requests[1].id);
      },
    ),
  'trailers go both ways': (log) =>
    withSession(
      (stream) => {
        stream.resume().on('trailers', ({ sum }) => {
          stream.respond({}, { waitForTrailers: true });
          stream.on('wantTrailers', () => stream.sendTrailers({ got: sum })).end('body');
        });
      },
      async (client) => {
        const request = client.request(POST, { waitForTrailers: true });
        request.on('wantTrailers', () => request.sendTrailers({ sum: '7' })).end('data');
        request.on('trailers', ({ got }) => log(got));
        log(await answerOf(request));
      },
    ),
  'a server refuses a stream': (log) =>
    withSession(
      (stream) => ignore(stream).close(constants.NGHTTP2_REFUSED_STREAM),
      async (client) => log(await endOf(client.request())),
    ),
  'an aborted request is cancelled at the server': (log) =>
    withSession(ignore, async (client, server) => {
      const controller = new AbortController();
      const ended = endOf(client.request(POST, { signal: controller.signal }));
      const stream = await event(server, 'stream');
      controller.abort();
      log(await Promise.all([ended, endOf(stream)]), stream.aborted);
    }),
  'a writer waits for a reader that has paused': (log) =>
    withSession(ignore, async (client, server) => {
      const request = client.request(POST);
      let isWritten = false;
      request.end(Buffer.alloc(300_000), () => (isWritten = true));
      const stream = await event(server, 'stream');
      await sleep(50);
      log(isWritten, (await readAll(stream)).length);
      stream.end('read');
      log(await answerOf(request), isWritten);
    }),
  'a server pushes a stream': (log) =>
    withSession(
      (stream) => {
        stream.pushStream({ ':path': '/style' }, (error, pushed) => pushed.end('pushed'));
        stream.end('page');
      },
      async (client) => {
        const pushed = event(client, 'stream').then(readText);
        log(await answerOf(client.request()), await pushed);
      },
    ),
  'a silent stream times out, and stays open': (log) =>
    withSession(echo, async (client) => {
      const request = client.request(POST);
      await new Promise((resolve) => request.setTimeout(20, resolve));
      log(request.closed, await answerOf(request.end('late')));
    }),
  'a file is sent whole, in part, by descriptor, or not at all': (log) =>
    withSession(
      (stream, { ':path': path }) => {
        const onError = (error) => stream.end(error.code);
        const statCheck = () => Boolean(stream.respond({ ':status': 304 }));
        if (path === '/whole') stream.respondWithFile(__filename);
        if (path === '/part') stream.respondWithFile(__filename, {}, { offset: 1, length: 10 });
        if (path === '/cached') stream.respondWithFile(__filename, {}, { statCheck });
        if (path === '/missing') stream.respondWithFile(`${__filename}.none`, {}, { onError });
        if (path !== '/fd') return;
        const fd = fs.openSync(__filename);
        stream.on('close', () => fs.closeSync(fd)).respondWithFD(fd, {}, { length: 4 });
      },
      async (client) => {
        for (const path of ['/whole', '/part', '/fd', '/cached', '/missing']) {
          const request = client.request({ ':path': path });
          request.on('response', (headers) => log(headers['content-length']));
          const [status, text] = await answerOf(request);
          log(status, text.length, text.slice(0, 12));
        }
      },
    ),
  'the compatibility API, with 100 Continue and no date': (log) =>
    withSession(
      () => {},
      async (client, server) => {
        server.on('request', async (request, response) => {
          response.sendDate = false;
          const text = await readText(request);
          response.writeHead(202).end(`${request.httpVersion} ${request.socket.remoteAddress} ${text}`);
        });
        const request = client.request({ ...POST, expect: '100-continue' });
        request.on('continue', () => request.end('go')).on('response', ({ date }) => log(date));
        log(await answerOf(request));
      },
    ),
};
