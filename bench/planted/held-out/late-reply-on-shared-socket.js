'use strict';

// A client reuses a connection after a timeout, and takes the late reply for the next one.
// The twin closes it.

const { sleep } = require('../support');

const faults = [{ kind: 'delayMessage', from: 'profiles', to: 'web', type: 'tcp:data', nth: 2, delay: 400 }];

async function run(sim, mended) {
  function onLines(socket, listener) {
    let rest = '';
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop();
      lines.forEach(listener);
    });
  }
  sim.node('profiles', (node) => {
    node
      .require('node:net')
      .createServer((socket) => onLines(socket, (id) => socket.write(`profile ${id}\n`)))
      .listen(9000);
  });

  const web = sim.client('web');
  let connection;
  function lookUp(id) {
    if (!connection || connection.socket.destroyed) {
      const opened = { socket: web.require('node:net').connect(9000, 'profiles') };
      onLines(opened.socket, (line) => opened.waiter?.(line));
      connection = opened;
    }
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        if (mended) connection.socket.destroy();
        resolve(null);
      }, 250);
      connection.waiter = (line) => {
        clearTimeout(timer);
        resolve(line);
      };
      connection.socket.write(`${id}\n`);
    });
  }
  for (let id = 1; id <= 8; id++) {
    expect([null, `profile ${id}`]).toContain(await web.run(() => lookUp(id)));
    await sleep(100);
  }
}

module.exports = { faults, run };
