import { faultSchedule, scenario } from 'jest-faultline';
import { mysql } from 'jest-faultline/mysql';
import { book, isLostConnection, isTransient, SCHEMA } from './ledger';

const bank = mysql({ setup: SCHEMA, settings: { idle_transaction_timeout: 10 } });

const TRANSFERS = [
  { id: 'rent', from: 'ann', to: 'bob', cents: 300 },
  { id: 'lunch', from: 'bob', to: 'ann', cents: 20 },
];

const transfersWith = (mayRetry: typeof isTransient) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await bank.start('db');
    await Promise.all(TRANSFERS.map((each) => sim.client(each.from).run(() => book(db.url, each, mayRetry))));
    expect(await db.query('select cents from accounts order by owner')).toEqual([
      { cents: 720 },
      { cents: 1280 },
    ]);
  });

export const buggy = transfersWith(isLostConnection);
export const fixed = transfersWith(isTransient);
