'use strict';

const { AsyncLocalStorage } = require('node:async_hooks');
const { once } = require('node:events');
const { createServer } = require('node:http');
const { withRealPostgres } = require('../test/stores/real-servers');
const { connectPostgres } = require('../test/stores/support');
const { bestOf, measured } = require('./measure');
const tutorial = require('./tutorial');
const { ring, sleepers } = require('./work');

async function onFakeTimers(start) {
  jest.useFakeTimers({ timerLimit: 1e9 });
  const done = start();
  await jest.runAllTimersAsync();
  jest.useRealTimers();
  return done;
}

bestOf(8, 'timers', () => onFakeTimers(() => sleepers(100_000)));

bestOf(8, 'ring', () =>
  onFakeTimers(() => {
    const handlers = new Map();
    const log = [];
    return ring(5, 100_000, (from, handler) => {
      handlers.set(from, handler);
      return (to, message) => {
        const payload = structuredClone(message);
        const deliver = () => {
          log.push({ time: Date.now(), from, to, payload });
          handlers.get(to)(payload);
        };
        setTimeout(deliver, 1 + Math.floor(Math.random() * 10));
      };
    });
  }),
);

// The least that any simulator must do: a heap, a trace and an async context, on queued immediates.
bestOf(8, 'bare heap', () => {
  const context = new AsyncLocalStorage();
  const queueImmediate = setImmediate;
  const heap = [];
  const trace = [];
  let now = 0;
  let order = 0;
  const precedes = (a, b) => a.time < b.time || (a.time === b.time && a.order < b.order);
  const set = (callback, delay) => {
    const timer = { time: now + delay, order: order++, callback, owner: context.getStore() };
    let slot = heap.length;
    for (; slot > 0 && precedes(timer, heap[(slot - 1) >> 1]); slot = (slot - 1) >> 1) {
      heap[slot] = heap[(slot - 1) >> 1];
    }
    heap[slot] = timer;
  };
  const pop = () => {
    const [first] = heap;
    const last = heap.pop();
    if (first === last) return first;
    let slot = 0;
    for (let child = 1; child < heap.length; slot = child, child = child * 2 + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[slot] = heap[child];
    }
    heap[slot] = last;
    return first;
  };
  let queued = 0;
  const step = () => {
    queued--;
    const timer = pop();
    if (!timer) return;
    if (queued === 0) refill();
    now = timer.time;
    trace.push({ time: now, owner: timer.owner });
    context.run(timer.owner, timer.callback);
  };
  const refill = () => {
    for (; queued < 256; queued++) queueImmediate(step);
  };
  refill();
  return context.run('node', () => sleepers(100_000, 100, set));
});

bestOf(4, 'Express', async () => {
  const { createApp, postTen } = require('./services/express');
  for (let run = 0; run < 100; run++) {
    const server = createApp().listen(0, '127.0.0.1');
    await once(server, 'listening');
    await postTen(`http://127.0.0.1:${server.address().port}`);
    server.close();
    server.closeAllConnections();
  }
  return 100;
});

/** Loads the app's own files anew, for a pool of its own. Its packages stay loaded. */
function bootTutorialApp(url, packages) {
  const listen = jest.spyOn(packages.express.application, 'listen');
  const Pool = jest.fn((options) => new packages.pg.Pool(options));
  Object.assign(process.env, { PORT: '0', DATABASE_URL: url });
  listen.mockImplementation(function () {
    return createServer(this).listen(0, '127.0.0.1');
  });
  jest.isolateModules(() => {
    jest.doMock('express', () => packages.express).doMock('pg', () => ({ Pool }));
    require(tutorial.ENTRY_FILE);
  });
  const app = { server: listen.mock.results[0].value, pool: Pool.mock.results[0].value };
  listen.mockRestore();
  return app;
}

async function runTutorial(admin, url, packages) {
  await admin.query('create database run template shop');
  const apps = tutorial.SERVERS.map(() => bootTutorialApp(url, packages));
  await Promise.all(apps.map(({ server }) => once(server, 'listening')));
  await tutorial.pay(`http://127.0.0.1:${apps[0].server.address().port}`);
  const client = await connectPostgres(url);
  await tutorial.checkBooks(async (sql) => (await client.query(sql)).rows);
  for (const { server } of apps) server.close().closeAllConnections();
  await Promise.all([client.end(), ...apps.map(({ pool }) => pool.end())]);
  await admin.query('drop database run');
}

test('tutorial', () =>
  withRealPostgres(async (url) => {
    const urlOf = (database) => url.replace(/postgres$/, database);
    const packages = { express: require('express'), pg: require('pg') };
    const admin = await connectPostgres(url);
    await admin.query('create database shop');
    const template = await connectPostgres(urlOf('shop'));
    await template.query(tutorial.SCHEMA);
    await template.end();
    const runs = async (count) => {
      for (let run = 0; run < count; run++) await runTutorial(admin, urlOf('run'), packages);
      return count;
    };
    await runs(tutorial.WARM_UP);
    await measured('tutorial', () => runs(tutorial.RUNS));
    await admin.end();
  }));
