'use strict';

// A voter that restarts forgets its vote, so a term gets two leaders.
// The twin saves votes.

const { askOnce, sleep, stored } = require('../support');

const faults = [
  { kind: 'partition', groups: [['a'], ['c']], at: 0, duration: 1000 },
  { kind: 'crash', how: 'kill', node: 'b', at: 200, duration: 100 },
];

async function run(sim, mended) {
  const names = ['a', 'b', 'c'];
  const leaders = [new Set(), new Set(), new Set()];
  function boot(node) {
    const disk = stored(node, {});
    const memory = {};
    function vote(term, candidate) {
      const cast = (votes) => (votes[term] ??= candidate) === candidate;
      // Both versions save a candidate's vote for itself.
      const own = disk.get()[term];
      if (own) return own === candidate;
      if (memory[term]) return memory[term] === candidate;
      return mended || candidate === node.name ? disk.update(cast) : cast(memory);
    }
    node.handle('vote', ({ term, candidate }) => vote(term, candidate));
    async function stand(term) {
      if (!vote(term, node.name)) return;
      const peers = names.filter((name) => name !== node.name);
      const answers = await Promise.allSettled(
        peers.map((peer) => askOnce(node, peer, 'vote', { term, candidate: node.name })),
      );
      if (answers.some(({ value }) => value)) leaders[term].add(node.name);
    }
    node.on('elect', (term) => void stand(term).catch(() => {}));
  }
  for (const name of names) sim.node(name, boot);

  const operator = sim.client('operator');
  for (const term of leaders.keys()) {
    for (const candidate of ['a', 'c']) {
      await operator.run(() => operator.send(candidate, 'elect', term));
      await sleep(400);
    }
  }
  for (const winners of leaders) expect(winners.size).toBeLessThanOrEqual(1);
}

module.exports = { faults, run };
