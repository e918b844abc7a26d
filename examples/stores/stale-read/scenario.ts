import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { retry } from '../retry';
import { readName, readOwnName, rename } from './profiles';

const profiles = postgres({ setup: "create table profile as select 'Ann' as name" });

const renamingWith = (read: typeof readOwnName) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const primary = await profiles.start('primary');
    const replica = await profiles.start('replica', { replicaOf: primary });
    const databases = { primary: primary.url, replica: replica.url };

    const shown = await sim.client('api').run(async () => {
      const written = await retry(() => rename(databases, 'Anna'));
      await sleep(200);
      return retry(() => read(databases, written));
    });
    expect(shown).toBe('Anna');
  });

export const buggy = renamingWith(readName);
export const fixed = renamingWith(readOwnName);
