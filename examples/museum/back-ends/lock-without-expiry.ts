// Two schedulers share a periodic job through a lock in a cache. The lock is meant to expire after 30 s.
// After https://github.com/lukas-krecan/ShedLock/issues/65

import { randomUUID } from 'node:crypto';
import { sim } from 'jest-faultline';
import { backEnd, call, eventually, sleep } from './support';

const TTL = 30_000;
const ROUNDS = 6;

interface Claim {
  owner: string;
  ttl?: number;
}

export default backEnd(
  {
    name: 'lock left without an expiry',
    description:
      'The lock is taken in one call and given its expiry in the next, so a crash between the two stops the job for good.',
    scripted: { seed: 1, faults: [{ kind: 'crash', at: 3, node: 'cron-a', duration: 1_000 }] },
    symptom: /the predicate never became true/,
  },
  async (isSound) => {
    sim.node('cache', (node) => {
      let holder: string | undefined;
      const release = (owner: string) => {
        if (holder === owner) node.state = holder = undefined;
      };
      const expire = ({ owner, ttl }: Claim) => {
        if (ttl) setTimeout(() => release(owner), ttl).unref();
      };
      node.handle('acquire', (claim: Claim) => {
        if (holder === undefined) {
          node.state = holder = claim.owner;
          expire(claim);
        }
        return holder === claim.owner;
      });
      node.handle('expire', expire);
      node.handle('release', release);
    });

    let rounds = 0;
    for (const [i, name] of ['cron-a', 'cron-b'].entries()) {
      sim.node(name, async (node) => {
        for (await sleep(i * 1_000); rounds < ROUNDS; await sleep(2_000)) {
          const owner = randomUUID();
          const ttl = isSound ? TTL : undefined;
          if (!(await call<boolean>(node, 'cache', 'acquire', { owner, ttl }))) continue;
          if (!isSound) await call(node, 'cache', 'expire', { owner, ttl: TTL });
          await sleep(200); // The job runs.
          rounds++;
          node.state = owner;
          await call(node, 'cache', 'release', owner);
        }
      });
    }

    await eventually(() => rounds >= ROUNDS);
  },
);
