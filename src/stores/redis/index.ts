import { types } from 'node:util';
import type { Node } from '../../sim/cluster/node';
import { checkOptions, refuse } from '../../support/validate';
import { compiledHelpers } from '../guest/compile';
import { checkStoreOptions, type Settings } from '../guest/options';
import type { Recipe } from '../guest/server';
import { prepareEarly, startStore } from '../guest/start';
import { TestSessions } from '../guest/test-sessions';
import { isReserved, PORT, redisRecipe } from './installation';
import { commandExchange } from './protocol';

/** How to run Redis. */
export interface RedisOptions {
  /** What a crash keeps: nothing (the default), or every write. */
  persistence?: 'none' | 'always';
  /** The program `redis-server` or `valkey-server`, or its folder. Default: the one on the PATH. */
  bin?: string;
  /** As in redis.conf, such as `{ maxmemory: '10mb' }`. */
  settings?: Settings;
}

/** A Redis server in one run. */
export interface RedisStore {
  /** For clients on any node. */
  readonly url: string;
  /** The server's node, for faults. */
  readonly node: Node;
  /** Runs a command for the test, and gives its reply. No fault touches it. */
  command<Reply = unknown>(this: void, ...words: (string | number | bigint | Uint8Array)[]): Promise<Reply>;
}

/** A kind of Redis server that runs can start. */
export interface Redis {
  /** Starts an empty server, as a node of that name. Default: `'redis'`. */
  start(name?: string): Promise<RedisStore>;
}

// A scenario's body may be the first to call redis(), and there the time counts.
prepareEarly(compiledHelpers);

function isWord(word: unknown): boolean {
  return ['string', 'number', 'bigint'].includes(typeof word) || types.isUint8Array(word);
}

/**
 * The Redis or Valkey that is installed on this machine, on the simulation's clock and network.
 *
 * @example
 * const cache = await redis().start('cache');
 * await cache.command('SET', 'lock', 'mine', 'PX', 500);
 * await sim.clock.advance(501);
 * expect(await cache.command('GET', 'lock')).toBeNull();
 */
export function redis(options: RedisOptions = {}): Redis {
  checkOptions('redis()', options, ['persistence', 'bin', 'settings']);
  const { persistence = 'none', bin } = options;
  if (!['none', 'always'].includes(persistence)) refuse('persistence', "'none' or 'always'", persistence);
  const settings = checkStoreOptions(options, isReserved);
  const recipe = (): Recipe => redisRecipe(bin, settings, persistence === 'always');
  const password = String(settings.requirepass ?? '');
  return {
    async start(name = 'redis') {
      const store = await startStore(name, recipe);
      const sessions = new TestSessions(store, password ? commandExchange(['AUTH', password]) : undefined);
      return {
        url: `redis://${password && `:${encodeURIComponent(password)}@`}${name}:${PORT}`,
        node: store.node,
        async command<Reply>(...words: Parameters<RedisStore['command']>) {
          if (words.length === 0 || !words.every(isWord)) {
            refuse(
              'The arguments of command()',
              "strings, numbers or bytes, as in command('GET', 'key')",
              words,
            );
          }
          return (await sessions.ask('command', commandExchange(words))) as Reply;
        },
      };
    },
  };
}
