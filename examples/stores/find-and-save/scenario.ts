import { faultSchedule, scenario } from 'jest-faultline';
import { mongodb } from 'jest-faultline/mongodb';
import { createConnection } from 'mongoose';
import { retry } from '../retry';
import { eventsOn } from './events';

const database = mongodb();

const guestsWith = (optimisticConcurrency: boolean) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await database.start('db');
    await db.command({ insert: 'events', documents: [{ seats: 1, guests: [], __v: 0 }] });
    const join = (guest: string) =>
      sim.client(guest).run(async () => {
        const connection = await retry(() =>
          createConnection(db.url, { socketTimeoutMS: 5_000 }).asPromise(),
        );
        const events = eventsOn(connection, optimisticConcurrency);
        await retry(() => events.join(guest));
        await connection.close();
      });

    await Promise.all([join('ann'), join('bob')]);
    const { cursor } = await db.command<{ cursor: { firstBatch: { guests: string[] }[] } }>({
      find: 'events',
    });
    expect(cursor.firstBatch[0].guests).toHaveLength(1);
  });

export const buggy = guestsWith(false);
export const fixed = guestsWith(true);
