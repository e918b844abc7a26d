'use strict';

const dgram = require('node:dgram');
const { HOST, event } = require('./support');

const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Lets the loop go round often enough for all that is ready, and for timers of 1 ms that it sets. */
async function settled() {
  for (let i = 0; i < 3; i++) {
    await new Promise((resolve) => setTimeout(resolve, 2));
    await turn();
    await turn();
  }
}

async function boundSocket() {
  const socket = dgram.createSocket('udp4');
  await event(socket.bind(0, HOST), 'listening');
  return socket;
}

/** Ways to run `work` in each phase of the event loop. */
const PHASES = {
  'a timer': (work) => setTimeout(work, 1),
  'an immediate': (work) => setImmediate(work),
  async 'a datagram'(work) {
    const socket = await boundSocket();
    socket.on('message', () => {
      work();
      socket.close();
    });
    socket.send('x', socket.address().port, HOST);
  },
  'a close event'(work) {
    const { port1 } = new MessageChannel();
    port1.close(work);
  },
};

/** One program for each phase, named after it, that calls `start` there. */
function inEachPhase(name, start, prepare = () => undefined) {
  const programIn = (enter) => async (log) => {
    const prepared = await prepare();
    await new Promise((resolve) => enter(() => resolve(start(log, prepared))));
    await settled();
  };
  return Object.fromEntries(
    Object.entries(PHASES).map(([phase, enter]) => [`from ${phase}: ${name}`, programIn(enter)]),
  );
}

/** A channel whose second port gives its first `count` messages to `listener`, and then closes. */
function channelTo(listener, count = 1) {
  const { port1, port2 } = new MessageChannel();
  port2.on('message', (value) => {
    listener(value);
    if (--count === 0) port2.close();
  });
  return port1;
}

module.exports = { PHASES, boundSocket, channelTo, inEachPhase, settled, turn };
