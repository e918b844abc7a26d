'use strict';

// No name but localhost is looked up, so no name server is asked.

const dns = require('node:dns');
const { promisify } = require('node:util');
const { HOST, failureOf } = require('./support');

const lookup = (...args) => new Promise((resolve) => dns.lookup(...args, (...results) => resolve(results)));

module.exports = {
  async 'localhost is the loopback address'(log) {
    log(await lookup('localhost', 4), await lookup('localhost', { family: 'IPv4' }));
  },
  async 'all gives a list'(log) {
    const [, found] = await lookup('localhost', { family: 4, all: true });
    log(found[0], (await dns.promises.lookup('localhost', { family: 4, all: true }))[0]);
  },
  async 'an address is its own answer'(log) {
    log(await lookup(HOST), await lookup('::1', { all: true }), await dns.promises.lookup(HOST));
  },
  async 'the promise forms give an object'(log) {
    log(
      await require('node:dns/promises').lookup('localhost', 4),
      await promisify(dns.lookup)('localhost', 4),
    );
  },
  async 'the answer comes after ticks and promise jobs'(log) {
    const answered = lookup('localhost', 4).then(() => log('answer'));
    process.nextTick(() => Promise.resolve().then(() => log('job')));
    await answered;
  },
  async 'bad arguments are refused'(log) {
    log(await failureOf(() => dns.lookup('localhost')));
    log(await failureOf(() => dns.lookup(7, () => {})));
    log(await failureOf(() => dns.lookup('localhost', { family: 5 }, () => {})));
    log(await failureOf(() => dns.promises.lookup('localhost', { all: 'yes' })));
    log(await failureOf(() => dns.lookupService('localhost', 80, () => {})));
    log(await failureOf(() => dns.promises.lookupService(HOST, 70_000)));
  },
};
