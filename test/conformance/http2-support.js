'use strict';

const http2 = require('node:http2');
const { HOST, close, event, listen, readText } = require('./support');

/** Runs `use` with a client of a server that gives its streams to `onStream`, then closes both. */
async function withSession(onStream, use, serverOptions = {}) {
  const server = http2.createServer(serverOptions).on('stream', onStream);
  const client = http2.connect(`http://${HOST}:${await listen(server)}`);
  const closed = event(client, 'close');
  await use(client, server);
  client.close();
  await Promise.all([closed, close(server)]);
}

/** The status and the text of the response. */
async function answerOf(request) {
  const [headers, text] = await Promise.all([event(request, 'response'), readText(request)]);
  return [headers[':status'], text];
}

/** Resolves, once the stream has closed, with its error's code and the code of its reset. */
async function endOf(stream) {
  let code = null;
  stream.on('error', (error) => (code = error.code));
  await event(stream.resume(), 'close');
  return [code, stream.rstCode];
}

module.exports = { answerOf, endOf, withSession };
