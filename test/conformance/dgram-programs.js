'use strict';

const dgram = require('node:dgram');
const { HOST, close, event, failureOf } = require('./support');

async function bound(options = {}, port = 0) {
  const socket = dgram.createSocket({ type: 'udp4', ...options });
  await event(socket.bind(port, HOST), 'listening');
  return socket;
}

const portOf = (socket) => socket.address().port;
const nextMessage = (socket) =>
  new Promise((resolve) => socket.once('message', (...given) => resolve(given)));
const send = (socket, ...args) =>
  new Promise((resolve) => socket.send(...args, (error, size) => resolve(error?.code ?? size)));

/** A program that is given two bound sockets. */
const withTwo = (program) => async (log) => {
  const sockets = [await bound(), await bound()];
  await program(log, ...sockets);
  await Promise.all(sockets.map(close));
};

module.exports = {
  'a datagram arrives with its sender, who can be answered': withTwo(async (log, a, b) => {
    a.send('ping', portOf(b), HOST);
    const [message, from] = await nextMessage(b);
    log(String(message), Buffer.isBuffer(message), { ...from, port: from.port === portOf(a) });
    b.send('pong', from.port, from.address);
    log(String((await nextMessage(a))[0]));
  }),
  'datagrams keep their borders': withTwo(async (log, a, b) => {
    const texts = [];
    b.on('message', (message) => texts.push(String(message)));
    for (const text of ['one', '', 'three']) a.send(text, portOf(b), HOST);
    while (texts.length < 3) await nextMessage(b);
    log(texts.sort());
  }),
  'a list, a slice and a typed array are each one datagram': withTwo(async (log, a, b) => {
    for (const args of [
      [['a', Buffer.from('b')]],
      [Buffer.from('abcdef'), 2, 3],
      [new Uint16Array([1, 2])],
    ]) {
      const [size, [message]] = await Promise.all([send(a, ...args, portOf(b), HOST), nextMessage(b)]);
      log(size, message.toString('hex'));
    }
  }),
  'the address may be localhost, or left out': withTwo(async (log, a, b) => {
    for (const address of ['localhost', undefined]) {
      a.send('here', portOf(b), address);
      log((await nextMessage(b))[1].address);
    }
  }),
  'a datagram that is too long is EMSGSIZE': withTwo(async (log, a, b) => {
    log(await send(a, Buffer.alloc(65_508), portOf(b), HOST));
  }),
  'a connected socket needs no address, and hears only its peer': withTwo(async (log, a, b) => {
    await new Promise((resolve) => a.connect(portOf(b), HOST, resolve));
    log({ ...a.remoteAddress(), port: a.remoteAddress().port === portOf(b) });
    a.send('direct');
    log(String((await nextMessage(b))[0]));
    const stranger = await bound();
    const heard = nextMessage(a);
    await send(stranger, 'from a stranger', portOf(a), HOST);
    b.send('from the peer', portOf(a), HOST);
    log(String((await heard)[0]), await failureOf(() => a.connect(portOf(b), HOST)));
    a.disconnect();
    log(await failureOf(() => a.remoteAddress()));
    await close(stranger);
  }),
  async 'only a connected socket hears of a closed port'(log) {
    const [socket, gone] = [await bound(), await bound()];
    const port = portOf(gone);
    await close(gone);
    log(await send(socket, 'unheard', port, HOST));
    await new Promise((resolve) => socket.connect(port, HOST, resolve));
    socket.send('refused');
    const error = await event(socket, 'error');
    log(error.code, error.syscall, error instanceof Error);
    await close(socket);
  },
  async 'a port in use is EADDRINUSE, unless both share it'(log) {
    const first = await bound({ reuseAddr: true });
    const second = dgram.createSocket('udp4');
    const error = await event(second.bind(portOf(first), HOST), 'error');
    const third = await bound({ reuseAddr: true }, portOf(first));
    log(error.code, error.syscall, portOf(third) === portOf(first));
    await Promise.all([first, second, third].map(close));
  },
  async 'options need a bound socket'(log) {
    const socket = new dgram.Socket('udp4');
    const tryAll = async () => {
      log(await failureOf(() => socket.address()), await failureOf(() => socket.setBroadcast(false)));
      log(await failureOf(() => socket.setTTL(64)), await failureOf(() => socket.setTTL(0)));
      log(await failureOf(() => socket.getRecvBufferSize()));
    };
    await tryAll();
    await event(socket.bind(0, HOST), 'listening');
    await tryAll();
    log(
      await failureOf(() => socket.bind(0, HOST)),
      socket.unref().ref() === socket,
      socket.getSendQueueCount(),
    );
    await close(socket);
  },
  async 'a closed socket refuses all use'(log) {
    const socket = await bound();
    const port = portOf(socket);
    await close(socket);
    log(await failureOf(() => socket.send('late', port, HOST)), await failureOf(() => socket.close()));
  },
};
