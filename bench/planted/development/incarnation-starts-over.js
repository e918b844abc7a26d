'use strict';

// A restarted member counts incarnations from 0, and ignores a rumour of its death with a higher number.
// The twin refutes that one too.

const { ask, askOnce, every, sleep } = require('../support');

const faults = [
  { kind: 'pause', node: 'cache-1', at: 2500, duration: 5000 },
  { kind: 'crash', how: 'kill', node: 'cache-1', at: 12_000, duration: 500 },
];

async function run(sim, mended) {
  const names = ['cache-1', 'cache-2'];
  sim.node('seed', (node) => {
    const members = {};
    node.handle('alive', ({ name, incarnation }) => {
      const known = members[name];
      if (!known || incarnation > known.incarnation || (incarnation === known.incarnation && !known.isDead)) {
        members[name] = { incarnation, isDead: false, heardAt: performance.now() };
      }
      return members[name];
    });
    node.handle('members', () => names.filter((name) => members[name]?.isDead === false));
    every(1000, async () => {
      for (const member of Object.values(members)) {
        if (performance.now() - member.heardAt > 3000) member.isDead = true;
      }
    });
  });
  for (const name of names) {
    sim.node(name, (node) => {
      let incarnation = 0;
      every(1000, async () => {
        const rumour = await askOnce(node, 'seed', 'alive', { name, incarnation });
        const isAboutMe = mended ? rumour.incarnation >= incarnation : rumour.incarnation === incarnation;
        if (rumour.isDead && isAboutMe) incarnation = rumour.incarnation + 1;
      });
    });
  }

  const router = sim.client('router');
  await sleep(20_000);
  await sim.withoutFaults(async () => {
    await sleep(10_000);
    expect(await router.run(() => ask(router, 'seed', 'members'))).toEqual(names);
  });
}

module.exports = { faults, run };
