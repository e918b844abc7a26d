'use strict';

// A name with several addresses, all of them on loopback.

const net = require('node:net');
const { HOST, close, event, listen, readText } = require('./support');

const [SECOND, THIRD] = ['127.0.0.2', '127.0.0.3'];

function dial(port, addresses, options) {
  const found = addresses.map((address) => ({ address, family: net.isIP(address) }));
  const lookup = (host, { all }, done) =>
    process.nextTick(() => (all ? done(null, found) : done(null, addresses[0], found[0].family)));
  const socket = net.connect({ host: 'many.test', port, lookup, ...options });
  const events = [];
  socket.on('lookup', (error, address) => events.push(`lookup ${address}`));
  for (const name of ['connectionAttempt', 'connectionAttemptFailed'])
    socket.on(name, (address, _port, family, error) =>
      events.push(`${name} ${address} ${family} ${error?.code}`),
    );
  const tried = () =>
    socket.autoSelectFamilyAttemptedAddresses?.map((entry) => entry.replace(`:${port}`, ''));
  return { socket, events, tried };
}

const withServer = (body) => async (log) => {
  const server = net.createServer((socket) => socket.end('hello'));
  await body(log, await listen(server));
  await close(server);
};

module.exports = {
  'the next address is tried after a refusal': withServer(async (log, port) => {
    const { socket, events, tried } = dial(port, [SECOND, SECOND, HOST, THIRD]);
    await event(socket, 'connect');
    log(socket.remoteAddress, events, tried(), await readText(socket));
  }),
  'the first address that answers is kept': withServer(async (log, port) => {
    const { socket, tried } = dial(port, [HOST, SECOND]);
    log(await readText(socket), tried());
  }),
  'the families take turns': withServer(async (log, port) => {
    const { socket, tried } = dial(port, [SECOND, HOST, '::1']);
    log(await readText(socket), tried());
  }),
  'all refusals come as one error': withServer(async (log, port) => {
    const { socket, events } = dial(port, [SECOND, THIRD]);
    const { name, code, errors } = await event(socket, 'error');
    log(name, code, events);
    log(errors.map((error) => [error.message.replace(port, ''), error.code, error.syscall, error.address]));
  }),
  'without autoSelectFamily only the first is tried': withServer(async (log, port) => {
    const { socket, tried } = dial(port, [SECOND, HOST], { autoSelectFamily: false });
    const { code, address } = await event(socket, 'error');
    log(code, address, tried());
  }),
};
