'use strict';

const { once } = require('node:events');
const http = require('node:http');
const net = require('node:net');
const { text: textOf } = require('node:stream/consumers');
const { HOST, listen } = require('./support');

/** Runs `body` while `server` listens on a free loopback port, and then ends its connections. */
async function listening(server, body) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  const port = await listen(server);
  try {
    return await body({ server, port, url: `http://${HOST}:${port}` });
  } finally {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
}

const serving = (handler, body) => listening(http.createServer(handler), body);

/** A server that answers the head of a request with whatever `reply` does to the socket. */
function servingRaw(reply, body) {
  const server = net.createServer((socket) => {
    let received = '';
    socket.on('error', () => {});
    socket.on('data', function read(chunk) {
      if (!(received += chunk).includes('\r\n\r\n')) return;
      socket.off('data', read);
      reply(socket, received);
    });
  });
  return listening(server, body);
}

/** The address of a port that has just been given up. */
const closedUrl = () => serving(undefined, ({ url }) => url);

/** Resolves with the response, which has its whole `body`. */
async function send(url, options = {}, body = undefined) {
  const request = http.request(url, options).end(body);
  const [response] = await once(request, 'response');
  return Object.assign(response, { body: await textOf(response) });
}

/** Sends bytes as they are, and resolves with all that comes back before the server closes. */
function sendRaw(port, text) {
  const socket = net.connect(port, HOST);
  socket.write(text);
  return textOf(socket);
}

/** Leaves out what differs from run to run on a real machine. */
const steady = (text) =>
  text.replace(/\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT/g, '<date>').replace(/(127\.0\.0\.1):\d+/g, '$1:<port>');

function shapeOf(error) {
  const { name, message, code, cause } = error;
  return { name, message: steady(message), code, ...(cause && { cause: shapeOf(cause) }) };
}

const errorOf = (promise) => promise.then(() => 'no error', shapeOf);

module.exports = {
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
};
