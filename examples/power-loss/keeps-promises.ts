// A node saves a growing number, through power losses. At each boot it must find what it was told was saved.

import { faultSchedule, type Node, scenario } from 'jest-faultline';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Store {
  load(): unknown;
  save(version: number): unknown;
}

const VERSIONS = 4;

/** With `mayFallBehind`, any whole version will do, so only a corrupt store fails. */
export const savesOf = (open: (node: Node) => Store, { mayFallBehind = false } = {}) =>
  scenario({ faults: faultSchedule({ kinds: ['crash'], duration: 1_000 }), runs: 1_000 }, async (sim) => {
    sim.volume('/data');
    let promised = 0;
    let isDone = false;
    sim.node('store', async (node) => {
      const store = open(node);
      const found = Number(await store.load());
      if (found < promised && !mayFallBehind) throw new Error('A save that had finished is gone.');
      for (let version = found + 1; version <= VERSIONS; version++) {
        await store.save(version);
        promised = version;
        await sleep(50);
      }
      isDone = true;
    });
    await sim.until(() => isDone);
  });
