'use strict';

// A restarted participant aborts what it had prepared if the coordinator doesn't answer.
// The twin keeps asking.

const { ask, askOnce, every, sleep, stored } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'coordinator', to: 'stock', type: 'decision', nth: 1 },
  { kind: 'crash', how: 'kill', node: 'stock', at: 200, duration: 100 },
  { kind: 'pause', node: 'coordinator', at: 250, duration: 400 },
];

async function run(sim, mended) {
  const participants = ['stock', 'billing'];
  sim.node('coordinator', (node) => {
    const log = stored(node, {});
    const decide = (id, outcome) => log.update((decisions) => (decisions[id] ??= outcome));
    node.handle('order', async (id) => {
      const votes = await Promise.allSettled(participants.map((name) => askOnce(node, name, 'prepare', id)));
      const outcome = decide(id, votes.every(({ value }) => value) ? 'committed' : 'aborted');
      for (const name of participants) node.send(name, 'decision', { id, outcome });
      return outcome;
    });
    node.handle('outcome', (id) => decide(id, 'aborted'));
  });
  for (const name of participants) {
    sim.node(name, (node) => {
      const log = stored(node, {});
      const settle = async (id, outcome) =>
        log.update((orders) => {
          if (orders[id] === 'prepared') orders[id] = outcome;
        });
      node.handle('prepare', (id) => log.update((orders) => (orders[id] ??= 'prepared') !== 'aborted'));
      node.on('decision', ({ id, outcome }) => void settle(id, outcome).catch(() => {}));
      node.handle('status', (id) => log.get()[id] ?? 'aborted');
      async function resolveDoubts(fallback) {
        for (const [id, status] of Object.entries(log.get())) {
          if (status !== 'prepared') continue;
          await settle(id, await askOnce(node, 'coordinator', 'outcome', id).catch(() => fallback));
        }
      }
      resolveDoubts(mended ? 'prepared' : 'aborted').catch(() => {});
      every(700, () => resolveDoubts('prepared'));
    });
  }

  const user = sim.client('user');
  const outcomes = [];
  for (const id of [0, 1, 2]) {
    outcomes.push(await user.run(() => ask(user, 'coordinator', 'order', id)));
    await sleep(700);
  }
  await sim.withoutFaults(async () => {
    await sleep(2000);
    for (const name of participants) {
      for (const id of [0, 1, 2])
        expect(await user.run(() => ask(user, name, 'status', id))).toBe(outcomes[id]);
    }
  });
}

module.exports = { faults, run };
