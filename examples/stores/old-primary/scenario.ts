import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';
import { retry } from '../retry';
import { startWatchedPair } from '../sentinels';
import { connectByName, connectToAddress } from './connect';

const countingWith = (connect: typeof connectToAddress) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const sentinels = await startWatchedPair(1);
    const api = sim.client('api');
    const redis = await api.run(() => retry(() => connect(sentinels)));
    redis.on('error', () => undefined);

    /** Gives the outcome of the last of some tries. */
    const count = async (tries: number): Promise<string> => {
      const outcome = await redis.incr('visits').then(() => 'counted', String);
      return outcome === 'counted' || tries === 1 ? outcome : sleep(1_000).then(() => count(tries - 1));
    };
    for (let n = 0; n < 3; n++) await api.run(() => count(1).then(() => sleep(1_000)));

    // A Sentinel takes up to 20 s to make a replica of an old primary that has come back.
    const outcome = await sim.withoutFaults(() => api.run(() => sleep(25_000).then(() => count(10))));
    expect(outcome).toBe('counted');
  });

export const buggy = countingWith(connectToAddress);
export const fixed = countingWith(connectByName);
