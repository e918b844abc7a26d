import { faultSchedule, scenario } from 'jest-faultline';
import { mysql } from 'jest-faultline/mysql';
import { retry } from '../retry';
import { SCHEMA, sell } from './stock';

// From MariaDB 11.6 on, the default refuses such a write. MySQL allows it.
const shop = mysql({
  setup: SCHEMA,
  settings: { idle_transaction_timeout: 10, loose_innodb_snapshot_isolation: false },
});

const salesWith = (lock: '' | 'for update') =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await shop.start('db');
    const buy = (name: string) => sim.client(name).run(() => retry(() => sell(db.url, name, lock)));
    await Promise.all([buy('web'), buy('mobile')]);
    expect(await db.query('select units from stock')).toEqual([{ units: 8 }]);
  });

export const buggy = salesWith('');
export const fixed = salesWith('for update');
