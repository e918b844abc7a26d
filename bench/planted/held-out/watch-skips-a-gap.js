'use strict';

// A router applies changes to its table without noticing a missing one.
// The twin reloads when it sees a gap.

const { ask, askOnce, every, sleep, stored } = require('../support');

const faults = [{ kind: 'dropMessage', from: 'registry', to: 'router', type: 'change', nth: 2 }];

async function run(sim, mended) {
  sim.node('registry', (node) => {
    const registry = stored(node, { services: [] });
    node.handle('list', () => registry.get().services);
    node.handle('register', (service) => {
      const revision = registry.update(
        ({ services }) => services.indexOf(service) + 1 || services.push(service),
      );
      node.send('router', 'change', { revision, service });
      return true;
    });
    every(700, async () => node.send('router', 'head', registry.get().services.length));
  });
  let routes;
  sim.node('router', (node) => {
    let seen = 0;
    routes = new Set();
    async function reload() {
      const services = await askOnce(node, 'registry', 'list').catch(() => []);
      for (const service of services) routes.add(service);
      seen = Math.max(seen, services.length);
    }
    node.on('change', ({ revision, service }) => {
      if (mended && revision > seen + 1) return void reload();
      routes.add(service);
      seen = Math.max(seen, revision);
    });
    node.on('head', (revision) => {
      if (revision > seen) void reload();
    });
  });

  const deployer = sim.client('deployer');
  const services = ['cart', 'search', 'login', 'billing', 'mail'];
  for (const service of services) {
    await deployer.run(() => ask(deployer, 'registry', 'register', service));
    await sleep(200);
  }
  await sim.withoutFaults(() => sim.until(() => routes.size === services.length, { within: 5000 }));
}

module.exports = { faults, run };
