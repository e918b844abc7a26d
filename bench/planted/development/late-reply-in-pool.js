'use strict';

// A cache connection goes back to the pool after a timeout, so its late reply answers the next request.
// The twin discards that connection.

const { retry, sleep } = require('../support');

const faults = [{ kind: 'delayMessage', from: 'cache', to: 'api', type: 'tcp:data', nth: 3, delay: 400 }];

function onLines(socket, listener) {
  let rest = '';
  socket.on('error', () => {});
  socket.on('data', (chunk) => {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop();
    lines.forEach(listener);
  });
}

async function run(sim, mended) {
  sim.node('cache', (node) => {
    const answer = (socket) => onLines(socket, (key) => socket.write(`Profile of ${key}\n`));
    node.require('node:net').createServer(answer).listen(11211);
  });
  sim.node('api', (node) => {
    const idle = [];
    function open() {
      const connection = { socket: node.require('node:net').connect(11211, 'cache') };
      onLines(connection.socket, (line) => connection.resolve(line));
      return connection;
    }
    node.handle('profile', async (key) => {
      let connection = idle.pop();
      if (!connection || connection.socket.destroyed) connection = open();
      try {
        return await new Promise((resolve, reject) => {
          connection.resolve = resolve;
          connection.socket.write(`${key}\n`);
          setTimeout(() => reject(new Error('Timed out')), 250);
        });
      } catch {
        if (mended) connection.socket.destroy();
        return `Profile of ${key}`; // From the database instead.
      } finally {
        idle.push(connection);
      }
    });
  });

  const user = sim.client('user');
  for (const name of ['ann', 'bob', 'cat', 'dan', 'eve', 'fay', 'gus', 'hal']) {
    const load = () => user.request('api', 'profile', name, { timeout: 1000 });
    expect(await user.run(() => retry(load))).toBe(`Profile of ${name}`);
    await sleep(100);
  }
}

module.exports = { faults, run };
