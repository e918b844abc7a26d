import type { Node } from '../../sim/cluster/node';
import { checkOptions, isList, refuse } from '../../support/validate';
import { checkStoreOptions, type Settings } from '../guest/options';
import { afterSetup } from '../guest/setup';
import { prepareEarly, startStore } from '../guest/start';
import { TestSessions } from '../guest/test-sessions';
import { queryDialogue } from './client';
import { mariadbInspector } from './inspector';
import { DATABASE, isReserved, mariadbRecipe } from './installation';
import { greet, MysqlRelay } from './relay';
import { databaseUsedBy } from './script';
import { setupOf, urlOf } from './setup';

/** How to run MariaDB. */
export interface MysqlOptions {
  /** SQL text, or a function that migrates the database at `url`. It runs once, and each run gets a copy. */
  setup?: string | ((url: string) => unknown);
  /** The program `mariadbd`, or its folder. Default: the one on the PATH, or else in `/usr/sbin`. */
  bin?: string;
  /** As in my.cnf, such as `{ innodb_lock_wait_timeout: 5 }`. */
  settings?: Settings;
}

/** A MariaDB server in one run. */
export interface MysqlStore {
  /** For clients on any node. */
  readonly url: string;
  /** The server's node, for faults. */
  readonly node: Node;
  /** Runs SQL for the test, with a value for each `?`, and gives its last rows. No fault touches it. */
  query<Row = Record<string, unknown>>(this: void, sql: string, values?: readonly unknown[]): Promise<Row[]>;
}

/** A database that runs can start copies of. */
export interface Mysql {
  /** Starts a server on a fresh copy, as a node of that name. Default: `'mysql'`. */
  start(name?: string): Promise<MysqlStore>;
}

// A scenario's body may be the first to call mysql(), and there the time counts.
prepareEarly(() => mariadbRecipe(undefined, {}));

/**
 * The MariaDB that is installed on this machine, on the simulation's clock and network.
 *
 * @example
 * const shop = mysql({ setup: 'create table orders (id int primary key)' });
 * simTest('an order is saved', { faults: faultSchedule() }, async (sim) => {
 *   const db = await shop.start('db');
 *   await sim.client('shop').run(() => placeOrder(db.url));
 *   expect(await db.query('select * from orders')).toHaveLength(1);
 * });
 */
export function mysql(options: MysqlOptions = {}): Mysql {
  checkOptions('mysql()', options, ['setup', 'bin', 'settings']);
  const { setup = '', bin } = options;
  if (!['string', 'function'].includes(typeof setup))
    refuse('setup', 'SQL text or a function of a URL', setup);
  const settings = checkStoreOptions(options, isReserved);
  const database = (typeof setup === 'string' && databaseUsedBy(setup)) || DATABASE;
  prepareEarly(() => mariadbRecipe(bin, settings));
  return {
    async start(name = 'mysql') {
      const store = await startStore(name, (kernel) =>
        afterSetup(
          { ...mariadbRecipe(bin, settings), greet, relay: () => new MysqlRelay() },
          setupOf(setup),
          kernel,
        ),
      );
      const sessions = new TestSessions(store);
      // Checks have sessions of their own, since the test's may be in a transaction.
      const checks = new TestSessions(store);
      store.setInspector(
        mariadbInspector(store, (sql, values) => checks.ask('query', queryDialogue(database, sql, values))),
      );
      return {
        url: urlOf(name, database),
        node: store.node,
        async query<Row>(sql: string, values: readonly unknown[] = []) {
          if (typeof sql !== 'string') refuse('The first argument of query()', 'SQL text', sql);
          if (!isList(values)) refuse('The values of query()', 'a list', values);
          return (await sessions.ask('query', queryDialogue(database, sql, values))) as Row[];
        },
      };
    },
  };
}
