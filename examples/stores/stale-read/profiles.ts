// Writes go to the primary, and reads to a replica.

import { withPostgres } from '../with-postgres';

export interface Databases {
  primary: string;
  replica: string;
}

/** Gives the place in the primary's log that a reader must have reached to see the change. */
export function rename({ primary }: Databases, name: string): Promise<string> {
  return withPostgres(primary, async (db) => {
    await db.query('update profile set name = $1', [name]);
    return (await db.query('select pg_current_wal_lsn() as place')).rows[0].place;
  });
}

function nameAt(url: string): Promise<string> {
  return withPostgres(url, async (db) => (await db.query('select name from profile')).rows[0].name);
}

/** The replica is nearly always up to date by the time that the page reloads. */
export function readName({ replica }: Databases): Promise<string> {
  return nameAt(replica);
}

/** A replica that lacks the user's own write is passed over. */
export async function readOwnName({ primary, replica }: Databases, written: string): Promise<string> {
  const { rows } = await withPostgres(replica, (db) =>
    db.query('select pg_last_wal_replay_lsn() >= $1 as "isCurrent"', [written]),
  );
  return nameAt(rows[0].isCurrent ? replica : primary);
}
