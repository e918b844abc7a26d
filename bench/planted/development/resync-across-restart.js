'use strict';

// A follower resumes by offset alone, so it misses that the registry restarted if the new log has caught up.
// The twin also compares the log's id.

const { ask, askOnce, every, sleep } = require('../support');

const faults = [
  { kind: 'crash', how: 'kill', node: 'registry', at: 2500, duration: 200 },
  { kind: 'partition', groups: [['registry'], ['proxy']], at: 2400, duration: 6000 },
];

async function run(sim, mended) {
  const table = {}; // Durable. The log of changes is only in memory.
  sim.node('registry', (node) => {
    const logId = Math.random();
    const log = [];
    node.handle('register', ({ service, port }) => {
      table[service] = port;
      log.push([service, port]);
    });
    node.handle('sync', (cursor) => {
      const canResume = cursor && cursor.offset <= log.length && (!mended || cursor.logId === logId);
      return {
        changes: canResume ? log.slice(cursor.offset) : Object.entries(table),
        next: { logId, offset: log.length },
      };
    });
  });
  sim.node('proxy', (node) => {
    const routes = {};
    let cursor = null;
    node.handle('routes', () => routes);
    every(500, async () => {
      const { changes, next } = await askOnce(node, 'registry', 'sync', cursor);
      Object.assign(routes, Object.fromEntries(changes));
      cursor = next;
    });
  });

  const deployer = sim.client('deployer');
  const register = (service, port) =>
    deployer.run(() => ask(deployer, 'registry', 'register', { service, port }));
  await sim.withoutFaults(async () => {
    for (const service of ['auth', 'mail', 'search']) await register(service, 443);
  });
  for (let n = 0; n < 15; n++) {
    await register(`app-${n}`, 8000 + n);
    await sleep(600);
  }
  await sim.withoutFaults(async () => {
    await sleep(2000);
    expect(await deployer.run(() => ask(deployer, 'proxy', 'routes'))).toEqual(table);
  });
}

module.exports = { faults, run };
