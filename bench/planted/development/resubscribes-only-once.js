'use strict';

// A client restores its subscriptions on a new connection without noting them there, so the next one has none.
// The twin notes them again.

const { ask, sleep } = require('../support');

const faults = [
  { kind: 'reset', from: 'bus', to: 'dashboard', at: 2000 },
  { kind: 'crash', how: 'kill', node: 'bus', at: 6000, duration: 500 },
];

async function run(sim, mended) {
  sim.node('bus', (node) => {
    const subscribers = new Map();
    node
      .require('node:net')
      .createServer((socket) => {
        subscribers.set(socket, '');
        socket.on('error', () => {}).on('close', () => subscribers.delete(socket));
        socket.on('data', (chunk) => subscribers.set(socket, subscribers.get(socket) + chunk));
      })
      .listen(4222);
    setInterval(() => subscribers.forEach((_, socket) => socket.write('PING\n')), 2000);
    node.handle('publish', ({ topic, text }) => {
      for (const [socket, commands] of subscribers) {
        if (commands.includes(`SUB ${topic}\n`)) socket.write(`${text}\n`);
      }
    });
  });

  let shown = '';
  sim.node('dashboard', (node) => {
    function connect(restored) {
      const socket = node.require('node:net').connect(4222, 'bus');
      const topics = new Set(mended ? restored : []);
      let wasConnected = false;
      const next = () => (wasConnected ? topics : new Set([...restored, ...topics]));
      socket.setTimeout(6000, () => socket.destroy());
      socket.on('connect', () => (wasConnected = true)).on('data', (chunk) => (shown += chunk));
      socket.on('error', () => {}).on('close', () => setTimeout(() => connect(next()), 1000));
      for (const topic of restored) socket.write(`SUB ${topic}\n`);
      return function subscribe(topic) {
        topics.add(topic);
        socket.write(`SUB ${topic}\n`);
      };
    }
    const subscribe = connect([]);
    subscribe('alerts');
  });

  const monitor = sim.client('monitor');
  const publish = (text) => monitor.run(() => ask(monitor, 'bus', 'publish', { topic: 'alerts', text }));
  for (let n = 0; n < 10; n++) {
    await publish(`Alert ${n}`);
    await sleep(1000);
  }
  async function isHeard() {
    await publish('All clear');
    await sleep(5000);
    return shown.includes('All clear');
  }
  await sim.until(isHeard, { within: 300_000 });
}

module.exports = { faults, run };
