// Promotes the standby once the primary has missed two health checks in a row.

import { setTimeout as sleep } from 'node:timers/promises';
import { retry } from '../retry';
import { withPostgres } from '../with-postgres';

const MOST_MISSES = 2;

export async function watch(primary: string, standby: string): Promise<void> {
  for (let misses = 0; misses < MOST_MISSES; await sleep(500)) {
    misses = await withPostgres(primary, (db) => db.query('select 1')).then(
      () => 0,
      () => misses + 1,
    );
  }
  await retry(() => withPostgres(standby, (db) => db.query('select pg_promote() where pg_is_in_recovery()')));
}
