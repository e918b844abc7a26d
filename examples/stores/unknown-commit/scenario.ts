import { faultSchedule, scenario } from 'jest-faultline';
import { mongodb } from 'jest-faultline/mongodb';
import { MongoClient } from 'mongodb';
import { retry } from '../retry';
import { award, awardOnce, transact } from './points';

const database = mongodb({ settings: { transactionLifetimeLimitSeconds: 5 } });

const pointsWith = (work: typeof award) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await database.start('db');
    await db.command({ insert: 'members', documents: [{ name: 'ada', points: 0 }] });
    await sim.client('shop').run(async () => {
      const timeouts = { socketTimeoutMS: 1_000, serverSelectionTimeoutMS: 1_000 };
      const client = await retry(() => MongoClient.connect(db.url, timeouts));
      for (const order of ['o1', 'o2', 'o3']) await transact(client, work, order);
      await client.close();
    });
    const { cursor } = await db.command<{ cursor: { firstBatch: { points: number }[] } }>({
      find: 'members',
    });
    expect(cursor.firstBatch[0].points).toBe(30);
  });

export const buggy = pointsWith(award);
export const fixed = pointsWith(awardOnce);
