'use strict';

// Which AsyncLocalStorage store each callback of a socket sees.

const { AsyncLocalStorage } = require('node:async_hooks');
const dgram = require('node:dgram');
const dns = require('node:dns');
const http = require('node:http');
const net = require('node:net');
const { HOST, close, event, listen, pair } = require('./support');

const storage = new AsyncLocalStorage();
const within = (store, fn) => storage.run(store, fn);
/** The store at the callback that `start` is given. */
const storeAt = (start) => new Promise((resolve) => start(() => resolve(storage.getStore() ?? 'none')));
const storeOn = (emitter, name) => storeAt((done) => emitter.once(name, done));

module.exports = {
  async "a server's events and its sockets' events"(log) {
    const server = within('create', () => net.createServer());
    const listening = storeOn(server, 'listening');
    const port = await within('listen', () => listen(server));
    const connection = storeOn(server, 'connection');
    within('client', () => net.connect(port, HOST).end('x').resume());
    const socket = await event(server, 'connection');
    log(await listening, await connection);
    log(await Promise.all(['data', 'end', 'close'].map((name) => storeOn(socket, name))));
    await close(server);
  },
  async "a client's events"(log) {
    const server = net.createServer((socket) => socket.end('x'));
    const port = await listen(server);
    const socket = within('connect', () => net.connect(port, HOST));
    log(await Promise.all(['connect', 'data', 'end', 'close'].map((name) => storeOn(socket, name))));
    await close(server);
  },
  async 'the callbacks of write and end'(log) {
    const [client, accepted] = await within('pair', pair);
    accepted.resume();
    log(await within('small', () => storeAt((done) => client.write('x', done))));
    log(await within('large', () => storeAt((done) => client.write(Buffer.alloc(8_000_000), done))));
    log(await within('end', () => storeAt((done) => client.end(done))));
    await event(client.resume(), 'close');
  },
  async 'an idle timeout'(log) {
    const [client, accepted] = await within('pair', pair);
    log(await within('timeout', () => storeAt((done) => client.setTimeout(5, done))));
    client.destroy();
    accepted.destroy();
  },
  async 'an HTTP request and its late body'(log) {
    const server = http.createServer();
    const port = await within('listen', () => listen(server));
    const arrival = storeOn(server, 'request');
    const outgoing = within('client', () => http.request({ host: HOST, port, method: 'POST', agent: false }));
    outgoing.flushHeaders();
    const [request, response] = await new Promise((resolve) =>
      server.once('request', (...both) => resolve(both)),
    );
    const data = storeOn(request, 'data');
    setTimeout(() => outgoing.end('x'), 5);
    log(await arrival, await data);
    response.end();
    log(await storeOn(outgoing, 'response'));
    outgoing.destroy();
    await close(server);
  },
  async datagrams(log) {
    const receiver = within('create', () => dgram.createSocket('udp4'));
    const sender = within('sender', () => dgram.createSocket('udp4'));
    log(await within('bind', () => storeAt((done) => receiver.bind(0, HOST, done))));
    await event(sender.bind(0, HOST), 'listening');
    const message = storeOn(receiver, 'message');
    log(await within('send', () => storeAt((done) => sender.send('x', receiver.address().port, HOST, done))));
    log(await message, await within('close', () => storeAt((done) => receiver.close(done))));
    sender.close();
  },
  async 'a look-up'(log) {
    log(await within('lookup', () => storeAt((done) => dns.lookup('localhost', done))));
  },
};
