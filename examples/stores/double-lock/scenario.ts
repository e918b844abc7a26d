import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';
import { startWatchedPair } from '../sentinels';
import { takeLock, takeReplicatedLock } from './lock';

const TRIES = 6;

const payrollWith = (take: typeof takeLock) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const sentinels = await startWatchedPair(3);

    const holders: string[] = [];
    const compete = async (worker: string) => {
      for (let n = 0; n < TRIES; n++, await sleep(1_000))
        if (await take(sentinels, worker)) return void holders.push(worker);
    };
    await Promise.all(['worker1', 'worker2'].map((name) => sim.client(name).run(() => compete(name))));
    expect(holders.length).toBeLessThan(2);
  });

export const buggy = payrollWith(takeLock);
export const fixed = payrollWith(takeReplicatedLock);
