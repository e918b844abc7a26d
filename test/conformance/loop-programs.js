'use strict';

// The order of the event loop's phases, and the fields of timers that libraries change.

const { PHASES, channelTo, inEachPhase, settled, turn } = require('./loop-support');
const { event, pair, sleep } = require('./support');

const NEVER_SET = new Int32Array(new SharedArrayBuffer(4));
/** Makes a real timer of 1 ms due. */
const block = () => Atomics.wait(NEVER_SET, 0, 0, 3);

module.exports = {
  ...inEachPhase('ticks, then promise jobs, then immediates', (log) => {
    setImmediate(log, 'immediate');
    Promise.resolve().then(() => log('job'));
    process.nextTick(log, 'tick');
  }),
  ...inEachPhase('a close event among immediates', (log) => {
    setImmediate(() => {
      log('before');
      setImmediate(log, 'nested');
    });
    new MessageChannel().port1.close(() => log('close'));
    setImmediate(log, 'after');
  }),
  ...inEachPhase('a message among immediates', (log) => {
    setImmediate(() => {
      log('before');
      setImmediate(log, 'nested');
    });
    channelTo(log).postMessage('message');
    setImmediate(log, 'after');
  }),
  ...inEachPhase(
    "a socket's close event among immediates",
    (log, [client, accepted]) => {
      client.on('close', () => (log('close'), accepted.destroy())).destroy();
      setImmediate(() => {
        log('immediate');
        setImmediate(log, 'nested');
      });
    },
    pair,
  ),
  ...inEachPhase('what an immediate starts waits for the rest of its batch', (log) => {
    setImmediate(() => {
      new MessageChannel().port1.close(() => log('close'));
      channelTo(log).postMessage('message');
      setImmediate(log, 'nested');
      process.nextTick(log, 'tick');
    });
    setImmediate(log, 'second');
  }),
  async 'an immediate set during I/O goes before a timer that is due'(log) {
    await new Promise((resolve) =>
      PHASES['a datagram'](() => {
        setTimeout(() => resolve(log('timer')), 1);
        setImmediate(log, 'immediate');
        block();
      }),
    );
  },
  async 'in a long chain of timers, each immediate goes before the next timer'(log) {
    const order = [];
    for (let i = 0; i < 210; i++) {
      await sleep(0);
      setImmediate(() => order.push(i));
      order.push(i);
    }
    await turn();
    log(order.every((value, i) => value === i >> 1));
  },
  async 'two long chains of immediates keep in step'(log) {
    const names = [];
    const step = (name, left, done) =>
      setImmediate(() => (names.push(name), left ? step(name, left - 1, done) : done()));
    await Promise.all(['a', 'b'].map((name) => new Promise((done) => step(name, 249, done))));
    log(names.join('') === 'ab'.repeat(250));
  },
  async 'no data is read between two immediates of a batch'(log) {
    const [client, accepted] = await pair();
    accepted.once('data', () => log('data'));
    setImmediate(() => client.write('x'));
    setImmediate(log, 'second');
    await event(accepted, 'data');
    for (const socket of [client, accepted]) socket.destroy();
  },
  async '_idleTimeout = -1 stops an interval after its next call'(log) {
    setInterval(log, 1, 'before')._idleTimeout = -1;
    const timer = setInterval(() => (log('within'), (timer._idleTimeout = -1)), 1);
    await settled();
    log(timer._destroyed);
  },
  async '_onTimeout = null stops a timer, and another function takes its place'(log) {
    setTimeout(log, 1, 'never')._onTimeout = null;
    setTimeout(log, 1, 'argument')._onTimeout = (value) => log('other', value);
    await settled();
  },
  async 'unref puts up with another this'(log) {
    const timer = setTimeout(log, 1, 'fired');
    timer.unref.call({});
    log(timer.hasRef());
    await settled();
  },
  async '_repeat = null makes an interval fire once'(log) {
    setInterval(log, 1, 'once')._repeat = null;
    await settled();
  },
  async '_repeat makes a timeout an interval'(log) {
    let count = 0;
    await new Promise((resolve) => {
      const timer = setTimeout(() => (log(++count), count === 3 && resolve(clearTimeout(timer))), 1);
      timer._repeat = 1;
    });
  },
};
