// What a report must say, and must not.

const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { scenario } = require('jest-faultline');
const { describeMethod, isBorneOut } = require('../../dist/search/loop/methods');
const { nextTicket } = require('../libraries/fixtures/tickets');
const { post, serve } = require('./support');

async function reportOf(faults, body, options) {
  const failing = scenario({ examples: [{ seed: 1, faults }], ...options }, body);
  return (await failing.check({ runs: 1 })).failure.report;
}

test("a schedule's settings are not listed among its faults", async () => {
  const faults = [
    { kind: 'none', by: 'buggify' },
    { kind: 'crash', node: 'a', at: 5, duration: 1 },
  ];
  const report = await reportOf(faults, async (sim) => {
    sim.node('a', () => {});
    await sleep(50);
    throw new Error('failed');
  });

  expect(report).toContain('it needs 1 fault:');
  expect(report).not.toContain('no fault');
});

test('one fault is not said to have been made again and again', () => {
  const crash = { kind: 'crash' };

  expect(describeMethod('repetition')).toContain('again and again');
  expect([[crash], [crash, crash]].map((faults) => isBorneOut('repetition', faults))).toEqual([false, true]);
});

test('a request that a fault only slowed is the first difference', async () => {
  const late = { kind: 'delayMessage', from: 'api', to: 'shop', type: 'POST /a:reply', nth: 1, delay: 900 };
  const report = await reportOf([late], async (sim) => {
    serve(sim, (_, reply) => reply.end());
    await sim.client('shop').run(() => post('/a', ''));
    expect(sim.clock.now()).toBeLessThan(900);
  });

  expect(report).toMatch(/first difference: without faults, shop → api POST \/a took \d\d ms/);
});

test('the report of a run that never ends shows bytes as their text', async () => {
  const body = async (sim) => {
    sim.node('b', () => {});
    const node = sim.client('a');
    await node.run(async () => {
      for (;;) await sleep(100, node.send('b', 'ask', { bytes: Buffer.from('\0\0are you there') }));
    });
  };
  const report = await reportOf([], body, { maxTime: 2_000 });

  expect(report).toContain('<15 bytes: ·are you there>');
  expect(report).not.toContain('<Buffer');
});

test('a stack in an event is no sign of state that outlives a run', async () => {
  const report = await reportOf([], async (sim) => {
    sim.node('db', () => net.createServer((socket) => socket.end()).listen(1));
    sim.client('app', () => {
      process.on('uncaughtException', () => {});
      const socket = net.connect(1, 'db').resume();
      socket.on('close', () => socket.emit('error', new Error('Connection terminated')));
    });
    await sleep(100);
    throw new Error('failed');
  });

  expect(report).not.toContain('earlier runs');
});

test('a failure that may depend on earlier runs names the module', async () => {
  const report = await reportOf([], (sim) => {
    const ticket = nextTicket();
    sim.node('a', (node) => node.log(ticket));
    throw new Error('failed');
  });

  expect(report).toMatch(
    /depend on earlier runs(?:.*\n)+ +\.\/test\/libraries\/fixtures\/tickets\.js: issued/,
  );
});
