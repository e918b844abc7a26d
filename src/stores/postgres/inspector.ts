// What `toRecover` and `toActOneAtATime` ask of Postgres.

import type { StoreInspector } from '../../sim/cluster/inspector';
import type { StoreNode } from '../guest/store-node';

const SESSIONS = `
  select pid::text as id, host(client_addr) as address, client_port as port, query as statement,
    case when state like 'idle in transaction%' then coalesce(xact_start, backend_start)::text end as transaction,
    array_to_string(pg_blocking_pids(pid), ' ') as blockers
  from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid() order by pid`;

const SKIP_SEQUENCES = `
  select setval(format('%I.%I', schemaname, sequencename), coalesce(last_value, start_value) + $1)
  from pg_sequences
  where not pg_is_in_recovery() and increment_by > 0 and coalesce(last_value, start_value) < max_value - 2 * $1::bigint`;

interface SessionRow {
  readonly id: string;
  readonly address: string | null;
  readonly port: number | null;
  readonly statement: string;
  readonly transaction: string | null;
  readonly blockers: string;
}

export function postgresInspector(
  store: StoreNode,
  query: (sql: string, values?: readonly unknown[]) => Promise<unknown[]>,
): StoreInspector {
  return {
    skipSequences: (count) => query(SKIP_SEQUENCES, [count]),
    sessions: async () =>
      ((await query(SESSIONS)) as SessionRow[]).map(
        ({ id, address, port, statement, transaction, blockers }) => ({
          id,
          ...store.clientAt(address ?? '', port ?? 0),
          statement,
          idleTransaction: transaction ?? undefined,
          waitsFor: blockers.split(' ').filter(Boolean),
        }),
      ),
  };
}
