// Two nodes take turns at a job, under a lock from proper-lockfile in a folder that they share.

import { scenario } from 'jest-faultline';
import { setTimeout as sleep } from 'node:timers/promises';

interface Lockfile {
  lock(path: string, options: object): Promise<() => Promise<void>>;
}

export const workers = (faults) =>
  scenario({ faults, runs: 1_000 }, async (sim) => {
    sim.volume('/shared', { shared: true });
    const nodes = ['a', 'b'].map((name) =>
      sim.node(name, async (node) => {
        const { lock } = node.require<Lockfile>('proper-lockfile');
        const release = await lock('/shared/job', {
          realpath: false,
          stale: 2_000,
          retries: { retries: 200, minTimeout: 100, maxTimeout: 100 },
          onCompromised: () => process.exit(1),
        });
        node.state = 'working';
        await sleep(300);
        node.state = 'done';
        await release();
      }),
    );
    sim.invariant('one worker at a time', () => nodes.some(({ state }) => state !== 'working'));
    await sim.until(() => nodes.every(({ state }) => state === 'done'));
  });
