'use strict';

const { scenario, sim } = require('jest-faultline');
const { raftCluster } = require('../examples/raft/cluster');
const { contender } = require('./measure');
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

contender('timers', () => simulatedSleepers(200_000));
contender('ring', () => simulatedRing(5, 200_000));
contender('empty runs', () => emptyRuns(20_000));
contender('raft', () => raftRuns(300));
contender('100 pending', () => (sim.clock.now(), rearming(2_000_000, 100)));
contender('100,000 pending', () => (sim.clock.now(), rearming(2_000_000, 100_000)));
contender('100,000 waiting', () => {
  sim.clock.now();
  for (let i = 0; i < 99_900; i++) setTimeout(() => {}, 10_000_000 + i);
  return rearming(2_000_000, 100);
});
contender('100 sleepers', () => simulatedSleepers(1_000_000, 100));
contender('100,000 sleepers', () => simulatedSleepers(1_000_000, 100_000));
contender('5 nodes', () => simulatedRing(5, 1_000_000));
contender('500 nodes', () => simulatedRing(500, 1_000_000));
contender('1 million events', () => simulatedSleepers(1_000_000));
contender('10 million events', () => simulatedSleepers(10_000_000));
contender('10,000 runs', () => emptyRuns(10_000));
contender('100,000 runs', () => emptyRuns(100_000));
