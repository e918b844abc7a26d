// Small systems, most with a bug, whose runs are pinned. Editing one changes its pins: add a new one instead.

const dgram = require('node:dgram');
const http = require('node:http');
const net = require('node:net');
const { faultSchedule, fc, manglers, scenario, strategies } = require('jest-faultline');
const { buggify } = require('jest-faultline/buggify');

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const under = (options, body) => scenario({ faults: faultSchedule(options) }, body);

async function untilAnswered(call) {
  for (let attempt = 0; attempt < 200; attempt++) {
    try {
      return await call();
    } catch {
      await sleep(100);
    }
  }
  throw new Error('no answer');
}

function startBank(sim) {
  const bank = { charges: 0 };
  sim.node('bank', (node) => node.handle('charge', () => ++bank.charges));
  const shop = sim.client('shop');
  return { bank, charge: () => untilAnswered(() => shop.request('bank', 'charge', {}, { timeout: 100 })) };
}

function startGossip(sim) {
  return ['a', 'b', 'c'].map((name, index) =>
    sim.node(name, (node) => {
      node.state = { most: index };
      node.on('gossip', (most) => (node.state = { most: Math.max(most, node.state.most) }));
      setInterval(() => node.broadcast('gossip', node.state.most), 200 + Math.random() * 100);
    }),
  );
}

function startSequence(sim) {
  const seen = [];
  sim.node('reader', (node) => node.on('item', (item) => seen.push(item)));
  sim.node('writer', (node) =>
    [1, 2, 3].map((n) => setTimeout(() => node.send('reader', 'item', n), 20 * n)),
  );
  sim.invariant('in order', () => seen.every((item, i) => i === 0 || item >= seen[i - 1]));
}

const messages = {
  'a retried request': under({}, async (sim) => {
    const { bank, charge } = startBank(sim);
    await charge();
    expect(bank.charges).toBe(1);
  }),
  'gossip, which is sound': under({ duration: 2_000 }, (sim) => expect(startGossip(sim)).toConverge()),
  'a majority that must stay up': under({ kinds: ['crash', 'pause'], duration: 2_000 }, (sim) => {
    const nodes = startGossip(sim);
    sim.invariant('majority', () => nodes.filter((node) => node.isUp).length >= 2);
  }),
  'a heartbeat across a partition': under({ kinds: ['partition'] }, async (sim) => {
    let heardAt = 0;
    sim.node('leader', (node) => setInterval(() => node.send('follower', 'beat'), 100));
    sim.node('follower', (node) => node.on('beat', () => (heardAt = sim.clock.now())));
    sim.invariant('heard lately', () => sim.clock.now() - heardAt < 600);
    await sleep(5_000);
  }),
  'a lease on the wall clock': under({ kinds: ['clockSkew', 'pause'], duration: 3_000 }, async (sim) => {
    sim.node('holder', (node) => setInterval(() => node.send('owner', 'renew', Date.now()), 250));
    sim.node('owner', (node) => node.on('renew', (at) => expect(Date.now() - at).toBeLessThan(500)));
    await sleep(3_000);
  }),
  'items under a mangler': scenario({}, (sim) => {
    sim.faults.add(manglers.jitter(40));
    startSequence(sim);
  }),
  'items in a random order': scenario({ strategy: strategies.random(), latency: [1, 50] }, startSequence),
  'a rare branch': scenario({}, async (sim) => {
    const sizes = [];
    sim.node('batcher', () => setInterval(() => sizes.push(buggify('tiny batch') ? 1 : 500), 10));
    await sleep(100);
    expect(sizes).not.toContain(1);
  }),
  'generated amounts': scenario(
    { faults: faultSchedule({ kinds: ['delay'] }), input: fc.array(fc.nat(100), { maxLength: 6 }) },
    async (sim, amounts) => {
      let total = 0;
      sim.node('till', (node) => node.handle('add', (amount) => (total += amount)));
      const shop = sim.client('shop');
      for (const amount of amounts) await shop.request('till', 'add', amount);
      expect(total).toBeLessThan(150);
    },
  ),
};

function callEcho(text) {
  return new Promise((resolve, reject) => {
    let received = '';
    const socket = net.connect(7, 'echo', () => socket.end(text));
    socket.setTimeout(1_000, () => socket.destroy(new Error('idle')));
    socket.on('data', (chunk) => (received += chunk)).on('error', reject);
    socket.on('close', () => (received === text ? resolve() : reject(new Error('cut'))));
  });
}

const startEcho = () =>
  net.createServer({ allowHalfOpen: true }, (socket) => socket.on('error', () => {}).pipe(socket)).listen(7);

const sockets = {
  'a TCP echo with retries, which is sound': under({ duration: 1_000 }, async (sim) => {
    sim.node('echo', startEcho);
    await sim.client('caller').run(() => untilAnswered(() => callEcho('hello '.repeat(500))));
  }),
  'a TCP echo without retries': under({ kinds: ['reset', 'crash'], duration: 500 }, async (sim) => {
    sim.node('echo', startEcho);
    const caller = sim.client('caller');
    for (let i = 0; i < 5; i++) await caller.run(() => callEcho(`call ${i}`));
  }),
  'one TCP chunk taken for one message': scenario({}, async (sim) => {
    sim.node('collector', () => net.createServer((socket) => socket.on('data', JSON.parse)).listen(9));
    sim.client('sensor', () => {
      const socket = net.connect(9, 'collector');
      for (let i = 0; i < 5; i++) setTimeout(() => socket.write(JSON.stringify({ reading: i })), 50 * i);
    });
    await sleep(500);
  }),
  'counted UDP datagrams': under({ kinds: ['loss', 'duplicate'], duration: 1_000 }, async (sim) => {
    let count = 0;
    sim.node('stats', () => dgram.createSocket('udp4', () => count++).bind(8125));
    sim.client('app', () => {
      const socket = dgram.createSocket('udp4');
      for (let i = 1; i <= 8; i++) setTimeout(() => socket.send('hit', 8125, 'stats'), 100 * i);
    });
    await sleep(2_500);
    expect(count).toBe(8);
  }),
};

function startApi(sim, onOrder) {
  const answer = (request, response) => {
    onOrder(request.url);
    response.end('charged');
  };
  sim.node('api', () => http.createServer(answer).listen(80));
  return sim.client('shop');
}

const post = (path) =>
  fetch(`http://api${path}`, { method: 'POST', signal: AbortSignal.timeout(500) }).then((r) => r.text());

const get = (agent) =>
  new Promise((resolve, reject) => {
    http
      .get('http://api/', { agent }, (response) => response.resume().on('end', resolve))
      .on('error', reject);
  });

const web = {
  'a retried fetch': under({}, async (sim) => {
    const charges = [];
    const shop = startApi(sim, (order) => charges.push(order));
    for (const order of ['/1', '/2']) await shop.run(() => untilAnswered(() => post(order)));
    expect(charges).toEqual(['/1', '/2']);
  }),
  'an idempotent fetch, which is sound': under({ duration: 1_000 }, async (sim) => {
    const charges = new Set();
    const shop = startApi(sim, (order) => charges.add(order));
    for (const order of ['/1', '/2']) await shop.run(() => untilAnswered(() => post(order)));
    expect(charges.size).toBe(2);
  }),
  'a kept-alive HTTP connection': under({ kinds: ['reset'], duration: 500 }, async (sim) => {
    await startApi(sim, () => {}).run(async () => {
      const agent = new http.Agent({ keepAlive: true });
      for (let i = 0; i < 10; i++) await get(agent).then(() => sleep(30));
    });
  }),
};

function logUnderCrashes({ syncs }) {
  return under({ kinds: ['crash'], duration: 500 }, async (sim) => {
    sim.node('store', (node) => {
      node.handle('read', () => node.disk.read('log'));
      node.handle('add', async (line) => {
        await node.disk.append('log', line);
        if (syncs) await node.disk.sync('log');
      });
    });
    const writer = sim.client('writer');
    const call = (type, line) => untilAnswered(() => writer.request('store', type, line, { timeout: 100 }));
    for (const line of ['<a>', '<b>', '<c>']) await call('add', line);
    await sleep(600);
    expect(await call('read')).toMatch(/<a>.*<b>.*<c>/);
  });
}

const disk = {
  'a log that is not synced': logUnderCrashes({ syncs: false }),
  'a synced log, which is sound': logUnderCrashes({ syncs: true }),
};

function startOrders(sim, { retries }) {
  const pay = (state, _, { send }) => (send('payments', 'pay'), { ...state, status: 'paying' });
  const options = { ignoreUnexpected: true };
  const take = ({ paid }, _, { send }) => (send('orders', 'paid'), { status: 'open', paid: paid + 1 });
  const payments = sim.service(
    'payments',
    { initialState: { status: 'open', paid: 0 }, transitions: [{ event: 'pay', from: '*', action: take }] },
    options,
  );
  const transitions = [
    { event: 'start', from: 'idle', after: 10, action: pay },
    { event: 'paid', from: 'paying', action: () => ({ status: 'done' }) },
    ...(retries ? [{ event: 'retry', from: 'paying', after: 300, action: pay }] : []),
  ];
  return {
    payments,
    orders: sim.service('orders', { initialState: { status: 'idle' }, transitions }, options),
  };
}

const services = {
  'a service that retries': under({ kinds: ['loss', 'dropMessage'] }, async (sim) => {
    const { payments, orders } = startOrders(sim, { retries: true });
    sim.invariant('paid once', () => payments.state.paid <= 1);
    await expect(orders).toReachStateEventually('done');
  }),
  'a service that waits for good': under({ kinds: ['crash', 'partition'], duration: 200 }, (sim) =>
    expect(startOrders(sim, { retries: false }).orders).toReachStateEventually('done'),
  ),
};

module.exports = { ...messages, ...sockets, ...web, ...disk, ...services };
