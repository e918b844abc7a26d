'use strict';

// Programs whose output must be the same on real Node and on the virtual clock. Real timers drift on a
// busy machine, so each order here follows from Node's rules and not from a gap between two delays.

const { AsyncLocalStorage } = require('node:async_hooks');
const timers = require('node:timers');
const promises = require('node:timers/promises');
const { promisify } = require('node:util');

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const codeOf = async (work) => {
  try {
    return await work();
  } catch (error) {
    return `${error.name} ${error.code}`;
  }
};

module.exports = {
  async 'equal delays fire in the order set'(log) {
    for (const name of ['a', 'b', 'c']) setTimeout(log, 5, name);
    await sleep(5);
  },
  async '0, NaN, negative, huge and missing delays all mean 1 ms'(log) {
    for (const delay of [1, 0, NaN, -5, 2 ** 31, Infinity, undefined, null, 'soon', 0.4]) {
      setTimeout(log, delay, String(delay));
    }
    await sleep(1);
  },
  async 'a fractional delay is cut down, and a string is a number'(log) {
    for (const delay of [5.9, 5, '5', 5.1]) setTimeout(log, delay, String(delay));
    await sleep(5);
  },
  async 'ticks and promise jobs run between two timers of one instant'(log) {
    setTimeout(() => {
      Promise.resolve().then(() => log('promise'));
      process.nextTick(log, 'tick');
      log('first');
    }, 2);
    setTimeout(log, 2, 'second');
    await sleep(2);
  },
  async 'an immediate set in a timer goes before a zero timeout'(log) {
    await new Promise((resolve) => {
      setTimeout(() => {
        setTimeout(() => resolve(log('timeout')), 0);
        setImmediate(log, 'immediate');
      }, 1);
    });
  },
  async 'nested immediates wait for the next turn'(log) {
    await new Promise((resolve) => {
      setImmediate(() => {
        log('a');
        setImmediate(() => resolve(log('c')));
      });
      setImmediate(log, 'b');
    });
  },
  async 'a callback clears a timer of the same instant'(log) {
    setTimeout(() => clearTimeout(victim), 3);
    const victim = setTimeout(log, 3, 'victim');
    setImmediate(() => clearImmediate(immediate));
    const immediate = setImmediate(log, 'immediate');
    await sleep(3);
    await promises.setImmediate();
    log('end');
  },
  async 'an interval clears itself'(log) {
    let count = 0;
    await new Promise((resolve) => {
      const interval = setInterval(() => {
        log(++count);
        if (count === 3) resolve(clearInterval(interval));
      }, 2);
    });
    await sleep(10);
  },
  async 'clearTimeout and clearInterval are interchangeable, and take ids'(log) {
    clearTimeout(setInterval(log, 1, 'interval'));
    clearInterval(setTimeout(log, 1, 'timeout'));
    clearTimeout(+setTimeout(log, 1, 'number'));
    clearTimeout(`${setTimeout(log, 1, 'string')}`);
    setTimeout(log, 1, 'closed').close();
    for (const nothing of [undefined, null, {}, 12345678]) clearTimeout(nothing);
    await sleep(1);
    log('end');
  },
  async 'refresh moves a timer behind its equals, and revives a fired one'(log) {
    const first = setTimeout(log, 4, 'first');
    setTimeout(log, 4, 'second');
    log(first.refresh() === first);
    await sleep(4);
    await promises.setImmediate();
    first.refresh();
    await sleep(4);
  },
  async 'refresh does nothing for a cleared timer'(log) {
    const timer = setTimeout(log, 1, 'fired');
    clearTimeout(timer);
    timer.refresh();
    await sleep(5);
    log('end');
  },
  async 'a timer refreshes itself'(log) {
    let count = 0;
    await new Promise((resolve) => {
      setTimeout(function () {
        log(++count);
        if (count < 3) this.refresh();
        else resolve();
      }, 1);
    });
  },
  async 'an unref’d timer fires while something else waits'(log) {
    const timer = setTimeout(log, 2, 'fired');
    log(
      timer.hasRef(),
      timer.unref() === timer,
      timer.hasRef(),
      timer.ref().hasRef(),
      timer.unref().hasRef(),
    );
    await sleep(2);
  },
  async 'a callback gets its arguments, and its timer as this'(log) {
    const timer = setTimeout(
      function (...args) {
        log(this === timer, args);
      },
      1,
      'x',
      2,
    );
    await sleep(1);
  },
  async 'a callback that is no function is refused'(log) {
    for (const set of [setTimeout, setInterval, setImmediate]) log(await codeOf(() => set('code', 1)));
  },
  async 'promisify and node:timers give the same timers'(log) {
    log(timers.setTimeout === setTimeout, promisify(setTimeout) === promises.setTimeout);
    log(await promisify(setTimeout)(2, 'timeout'), await promisify(setImmediate)('immediate'));
    log(await promises.scheduler.wait(1), await promises.scheduler.yield());
  },
  async 'promise timers abort, and refuse bad options'(log) {
    const controller = new AbortController();
    setTimeout(() => controller.abort('why'), 1);
    await promises.setTimeout(60_000, 0, { signal: controller.signal }).catch((error) => {
      log(error.name, error.code, error.cause);
    });
    log(await codeOf(() => promises.setImmediate(0, { signal: controller.signal })));
    log(await codeOf(() => promises.setTimeout(1, 0, { signal: 'no' })));
    log(await codeOf(() => promises.setTimeout(1, 0, { ref: 1 })));
    log(await codeOf(() => promises.setTimeout(1, 0, null)));
  },
  async 'an interval can be iterated until it is aborted'(log) {
    const controller = new AbortController();
    const iterate = async () => {
      for await (const value of promises.setInterval(30, 'tick', { signal: controller.signal })) {
        if (!controller.signal.aborted) log(value);
        controller.abort();
      }
    };
    log(await codeOf(iterate));
  },
  async 'AbortSignal.timeout aborts with a TimeoutError'(log) {
    const signal = AbortSignal.timeout(3);
    log(signal.aborted, await codeOf(() => AbortSignal.timeout(-1)));
    await sleep(10);
    log(signal.aborted, signal.reason.name, signal.reason.message);
  },
  async 'AsyncLocalStorage flows through timers'(log) {
    const storage = new AsyncLocalStorage();
    for (const name of ['a', 'b']) storage.run(name, () => setTimeout(() => log(storage.getStore()), 2));
    await sleep(2);
    await storage.run('c', () => promises.setImmediate().then(() => log(storage.getStore())));
    log(storage.getStore());
    storage.disable();
  },
  async 'a loop of immediates lets a timer fire'(log) {
    let isDone = false;
    setTimeout(() => (isDone = true), 20);
    while (!isDone) await promises.setImmediate();
    log('done');
  },
};
