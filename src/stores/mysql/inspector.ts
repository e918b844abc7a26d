// What `toRecover` and `toActOneAtATime` ask of MariaDB.

import type { StoreInspector } from '../../sim/cluster/inspector';
import type { StoreNode } from '../guest/store-node';
import type { Query } from './client';
import type { MysqlRelay } from './relay';

const SESSIONS = `
  select concat(id) as id, host, info as statement, command = 'Sleep' as isIdle, concat(trx_started) as startedAt,
    (select group_concat(holder.trx_mysql_thread_id)
      from information_schema.innodb_lock_waits
      join information_schema.innodb_trx holder on holder.trx_id = blocking_trx_id
      where requesting_trx_id = own.trx_id) as blockers
  from information_schema.processlist
  left join information_schema.innodb_trx own on own.trx_mysql_thread_id = id
  where host like '%:%' and id <> connection_id() order by processlist.id`;

/** Smaller types might run out. */
const COUNTERS = `
  select table_schema as db, table_name as name, auto_increment as next
  from information_schema.tables join information_schema.columns using (table_schema, table_name)
  where table_schema not in ('information_schema', 'mysql', 'performance_schema', 'sys')
    and extra = 'auto_increment' and data_type in ('int', 'bigint')`;

interface SessionRow {
  readonly id: string;
  readonly host: string;
  readonly statement: string | null;
  readonly isIdle: number;
  readonly startedAt: string | null;
  readonly blockers: string | null;
}

interface CounterRow {
  readonly db: string;
  readonly name: string;
  readonly next: number | string;
}

export function mariadbInspector(store: StoreNode, query: Query): StoreInspector {
  return {
    async skipSequences(count) {
      for (const { db, name, next } of (await query(COUNTERS)) as CounterRow[])
        await query(`alter table ??.?? auto_increment = ${BigInt(next) + BigInt(count)}`, [db, name]);
    },
    sessions: async () =>
      ((await query(SESSIONS)) as SessionRow[]).map(
        ({ id, host, statement, isIdle, startedAt, blockers }) => {
          const [address = '', port] = host.split(':');
          // The server keeps no idle session's last statement, and lists no transaction that has yet to touch a table.
          const { conversation } = (store.linkAt(address, Number(port))?.relay ?? {}) as Partial<MysqlRelay>;
          const transaction = conversation?.transaction?.toString() ?? startedAt;
          return {
            id,
            ...store.clientAt(address, Number(port)),
            statement: statement ?? (conversation?.statement || 'BEGIN'),
            idleTransaction: isIdle && transaction ? transaction : undefined,
            waitsFor: blockers?.split(',') ?? [],
          };
        },
      ),
  };
}
