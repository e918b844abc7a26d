import { canonical } from '../../node/network/addressing/addresses';
import type { Node } from '../../sim/cluster/node';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { checkOptions, isList, refuse } from '../../support/validate';
import { allowEndingSessions } from '../guest/end-sessions';
import { checkStoreOptions, type Settings } from '../guest/options';
import { afterSetup } from '../guest/setup';
import { prepareEarly, startStore } from '../guest/start';
import { Started } from '../guest/started';
import type { StoreNode } from '../guest/store-node';
import { TestSessions } from '../guest/test-sessions';
import { isReserved, postgresRecipe } from './installation';
import { postgresInspector } from './inspector';
import { GREETING, queryExchange } from './protocol';
import { setupOf, urlOf } from './setup';
import { asStandby } from './standby';

/** How to run Postgres. */
export interface PostgresOptions {
  /** SQL text, or a function that migrates the database at `url`. It runs once, and each run gets a copy. */
  setup?: string | ((url: string) => unknown);
  /** The program `postgres`, or its folder. Default: the one on the PATH, or else the newest installed. */
  bin?: string;
  /** As in postgresql.conf, such as `{ lock_timeout: '2s' }`. */
  settings?: Settings;
}

/** A Postgres server in one run. */
export interface PostgresStore {
  /** For clients on any node. */
  readonly url: string;
  /** The server's node, for faults. */
  readonly node: Node;
  /** Runs SQL for the test, and gives the rows of its last statement. No fault touches it. */
  query<Row = Record<string, unknown>>(this: void, sql: string, values?: readonly unknown[]): Promise<Row[]>;
  /** Makes a replica a primary, with what it has received so far. The old primary isn't told. */
  promote(this: void): Promise<void>;
}

/** The part that a Postgres server plays among others. */
export interface PostgresRole {
  /** It starts on a copy of that server's files, in place of its own `setup`, and streams from it as a hot standby. */
  replicaOf?: PostgresStore;
}

/** A database that runs can start copies of. */
export interface Postgres {
  /** Starts a server on a fresh copy, as a node of that name. Default: `'postgres'`. */
  start(name?: string, role?: PostgresRole): Promise<PostgresStore>;
}

const MOST_VALUES = 65_535;
/** Without a wait, since Postgres would look only every 100 ms. */
const PROMOTE = 'select pg_promote(false) where pg_is_in_recovery()';
const AWAIT_PROMOTION = 'select pg_promote() where pg_is_in_recovery()';
const TERMINATE = `select pg_terminate_backend(pid) from pg_stat_activity
  where replace(host(client_addr), '::ffff:', '') || ' ' || client_port = any(string_to_array($1, ','))`;

const started = new Started<{ store: StoreNode }>('a Postgres');

// A scenario's body may be the first to call postgres(), and there the time counts.
prepareEarly(() => postgresRecipe(undefined, {}));

function checkSql(what: string, sql: unknown, expected = 'SQL text'): void {
  if (typeof sql !== 'string') refuse(what, expected, sql);
  if (sql.includes('\0')) refuse(what, 'free of NUL characters', sql);
}

/**
 * The Postgres that is installed on this machine, on the simulation's clock and network.
 *
 * @example
 * const shop = postgres({ setup: 'create table orders (id text primary key)' });
 * simTest('an order is saved', { faults: faultSchedule() }, async (sim) => {
 *   const db = await shop.start('db');
 *   await sim.client('shop').run(() => placeOrder(db.url));
 *   expect(await db.query('select * from orders')).toHaveLength(1);
 * });
 */
export function postgres(options: PostgresOptions = {}): Postgres {
  checkOptions('postgres()', options, ['setup', 'bin', 'settings']);
  const { setup = '', bin } = options;
  if (typeof setup !== 'function') checkSql('setup', setup, 'SQL text or a function of a URL');
  const settings = checkStoreOptions(options, isReserved);
  prepareEarly(() => postgresRecipe(bin, settings));
  return {
    async start(name = 'postgres', role = {}) {
      checkOptions('start()', role, ['replicaOf']);
      const { replicaOf } = role;
      const store = await startStore(name, (kernel) => {
        const recipe = postgresRecipe(bin, settings);
        if (replicaOf === undefined) return afterSetup(recipe, setupOf(setup), kernel);
        return asStandby(recipe, name, started.find('replicaOf', replicaOf, kernel).store);
      });
      const sessions = new TestSessions(store, GREETING);
      // A session of its own, since the test's may be in a transaction.
      const admin = new TestSessions(store, GREETING);
      allowEndingSessions(store, (clients) => {
        const addresses = clients.map(({ address, port }) => `${canonical(address)} ${port}`);
        return admin.ask('endSession', queryExchange(TERMINATE, [addresses.join()]));
      });
      const face: PostgresStore = {
        url: urlOf(name),
        node: store.node,
        async query<Row>(sql: string, values: readonly unknown[] = []) {
          checkSql('The first argument of query()', sql);
          if (!isList(values) || values.length > MOST_VALUES) {
            refuse('The values of query()', `a list of at most ${MOST_VALUES}`, values);
          }
          return (await sessions.ask('query', queryExchange(sql, values))) as Row[];
        },
        async promote() {
          if (!replicaOf)
            throw new UsageError(`${show(name)} can't be promoted: it was started without replicaOf.`);
          for (const sql of [PROMOTE, AWAIT_PROMOTION]) await sessions.ask('promote', queryExchange(sql));
        },
      };
      store.setInspector(postgresInspector(store, face.query));
      return started.add(face, { store });
    },
  };
}
