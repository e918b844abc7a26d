'use strict';

const { scenario, sim } = require('jest-faultline');
const { raftCluster } = require('../examples/raft/cluster');
const { bestOf, contender } = require('./measure');
const { rearming, ring, sleepers } = require('./work');

function simulatedRing(size, total) {
  return ring(size, total, (name, handler) => {
    const node = sim.node(name, (booted) => booted.on('token', handler));
    return (to, message) => node.send(to, 'token', message);
  });
}

function simulatedSleepers(total, tasks) {
  sim.clock.now();
  return sleepers(total, tasks);
}

async function emptyRuns(runs) {
  const empty = scenario({}, () => {
    for (const name of ['a', 'b', 'c']) sim.node(name, () => {});
  });
  return (await empty.check({ runs })).runs;
}

/** Returns the virtual seconds that passed. */
async function raftRuns(runs) {
  const cluster = raftCluster({ sizes: [5], duration: 10_000 });
  let time = 0;
  for (let seed = 0; seed < runs; seed++) {
    const result = await cluster.run({ seed });
    expect(result.error).toBeUndefined();
    time += result.time;
  }
  return time / 1000;
}

bestOf(8, 'timers', () => simulatedSleepers(100_000));
bestOf(8, 'ring', () => simulatedRing(5, 100_000));
bestOf(3, 'empty runs', () => emptyRuns(5_000));
bestOf(3, 'raft', () => raftRuns(60));
bestOf(2, '100 pending', () => (sim.clock.now(), rearming(500_000, 100)));
bestOf(2, '100,000 pending', () => (sim.clock.now(), rearming(500_000, 100_000)));
bestOf(2, '100,000 waiting', () => {
  sim.clock.now();
  for (let i = 0; i < 99_900; i++) setTimeout(() => {}, 10_000_000 + i);
  return rearming(500_000, 100);
});
bestOf(1, '100 sleepers', () => simulatedSleepers(500_000, 100));
bestOf(1, '100,000 sleepers', () => simulatedSleepers(500_000, 100_000));
bestOf(2, '5 nodes', () => simulatedRing(5, 300_000));
bestOf(2, '500 nodes', () => simulatedRing(500, 300_000));

contender('500,000 events', () => simulatedSleepers(500_000));
contender('5 million events', () => simulatedSleepers(5_000_000));
contender('10,000 runs', () => emptyRuns(10_000));
contender('100,000 runs', () => emptyRuns(100_000));
