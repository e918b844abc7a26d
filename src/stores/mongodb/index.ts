import type { Node } from '../../sim/cluster/node';
import { checkOptions, isList, refuse } from '../../support/validate';
import { compiledHelpers } from '../guest/compile';
import { checkStoreOptions, type Settings } from '../guest/options';
import { afterSetup } from '../guest/setup';
import { prepareEarly, startStore } from '../guest/start';
import { TestSessions } from '../guest/test-sessions';
import { mongodbInspector } from './inspector';
import { isReserved, mongodbRecipe } from './installation';
import { commandDialogue } from './protocol';
import { setupOf, urlOf } from './setup';

/** How to run MongoDB. */
export interface MongodbOptions {
  /** A function that prepares the database at `url`. It runs once, and each run gets a copy. */
  setup?: (url: string) => unknown;
  /** The program `mongod`, or its folder. Default: the one on the PATH. */
  bin?: string;
  /** Its server parameters, such as `{ transactionLifetimeLimitSeconds: 5 }`. */
  settings?: Settings;
}

/** A MongoDB server in one run. It is a replica set of one. */
export interface MongodbStore {
  /** For clients on any node. */
  readonly url: string;
  /** The server's node, for faults. */
  readonly node: Node;
  /** Runs a command for the test, and gives its reply. `$db` names another database. No fault touches it. */
  command<Reply = Record<string, unknown>>(this: void, document: object): Promise<Reply>;
}

/** A database that runs can start copies of. */
export interface Mongodb {
  /** Starts a server on a fresh copy, as a node of that name. Default: `'mongodb'`. */
  start(name?: string): Promise<MongodbStore>;
}

// A scenario's body may be the first to call mongodb(), and there the time counts.
prepareEarly(compiledHelpers);

/**
 * The MongoDB that is installed on this machine, on the simulation's clock and network.
 *
 * @example
 * const shop = mongodb();
 * simTest('an order is saved', { faults: faultSchedule() }, async (sim) => {
 *   const db = await shop.start('db');
 *   await sim.client('shop').run(() => placeOrder(db.url));
 *   expect(await db.command({ count: 'orders' })).toMatchObject({ n: 1 });
 * });
 */
export function mongodb(options: MongodbOptions = {}): Mongodb {
  checkOptions('mongodb()', options, ['setup', 'bin', 'settings']);
  const { setup, bin, settings = {} } = options;
  if (setup !== undefined && typeof setup !== 'function') refuse('setup', 'a function of a URL', setup);
  // The names of its parameters keep their case.
  checkStoreOptions(options, isReserved);
  return {
    async start(name = 'mongodb') {
      const store = await startStore(name, (kernel) =>
        afterSetup(mongodbRecipe(bin, settings, name), setupOf(setup, name), kernel),
      );
      const sessions = new TestSessions(store);
      const command = (document: object): Promise<unknown> =>
        sessions.ask('command', commandDialogue(document));
      store.setInspector(mongodbInspector(store, command));
      return {
        url: urlOf(name),
        node: store.node,
        async command<Reply>(document: object) {
          if (typeof document !== 'object' || isList(document) || Object.keys(document ?? {}).length === 0) {
            refuse('The argument of command()', "a document, as in command({ find: 'orders' })", document);
          }
          return (await command(document)) as Reply;
        },
      };
    },
  };
}
