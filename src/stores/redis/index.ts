import { types } from 'node:util';
import type { Node } from '../../sim/cluster/node';
import type { Kernel } from '../../sim/kernel/kernel';
import { UsageError } from '../../support/errors';
import { checkOptions, refuse } from '../../support/validate';
import { compiledHelpers } from '../guest/compile';
import { checkStoreOptions, type Settings } from '../guest/options';
import type { Recipe } from '../guest/recipe';
import { prepareEarly, startStore } from '../guest/start';
import { Started } from '../guest/started';
import { TestSessions } from '../guest/test-sessions';
import { isReserved, redisRecipe } from './installation';
import { commandExchange, keysBehind } from './protocol';
import { type Primary, replicaDirectives, sentinelDirectives } from './topology';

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
  /** Makes a replica a primary, with what it has received so far. The old primary isn't told. */
  promote(this: void): Promise<void>;
}

/** The part that a Redis server plays among others. */
export interface RedisRole {
  /** It follows that server. */
  replicaOf?: RedisStore;
  /** It is a Sentinel, on port 26379, and knows that primary by its node's name. */
  sentinelOf?: RedisStore;
  /** How many Sentinels must agree that the primary is down. Default: 1. A failover also needs a majority of all. */
  quorum?: number;
}

/** A kind of Redis server that runs can start. */
export interface Redis {
  /** Starts an empty server, as a node of that name. Default: `'redis'`. */
  start(name?: string, role?: RedisRole): Promise<RedisStore>;
}

// A scenario's body may be the first to call redis(), and there the time counts.
prepareEarly(compiledHelpers);

const started = new Started<Primary>('a Redis that is no Sentinel');

function checkRole(role: RedisRole): void {
  checkOptions('start()', role, ['replicaOf', 'sentinelOf', 'quorum']);
  if (role.replicaOf && role.sentinelOf)
    throw new UsageError('Give start() replicaOf or sentinelOf, not both.');
  if (role.quorum !== undefined && !role.sentinelOf) throw new UsageError('A quorum needs sentinelOf.');
}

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
  const password = String(settings.requirepass ?? '');
  // A primary needs the password too, once a failover has made it a replica.
  const defaults = {
    save: '',
    appendonly: persistence === 'always',
    appendfsync: 'always',
    masterauth: password,
  };
  const directives = Object.entries({ ...defaults, ...settings });

  function recipeFor({ replicaOf, sentinelOf, quorum = 1 }: RedisRole, kernel: Kernel): Recipe {
    if (sentinelOf !== undefined) {
      const primary = started.find('sentinelOf', sentinelOf, kernel);
      return { ...redisRecipe(bin, 'sentinel', sentinelDirectives(primary, quorum, settings)), dials: true };
    }
    const contents = persistence === 'always' ? undefined : keysBehind(password);
    if (replicaOf === undefined) return { ...redisRecipe(bin, 'server', directives), contents };
    const following = replicaDirectives(started.find('replicaOf', replicaOf, kernel));
    return { ...redisRecipe(bin, 'server', [...directives, ...following]), dials: true };
  }

  return {
    async start(name = 'redis', role = {}) {
      checkRole(role);
      const store = await startStore(name, (kernel) => recipeFor(role, kernel));
      if (role.replicaOf) started.find('replicaOf', role.replicaOf, store.kernel).replicas.push(store);
      const sessions = new TestSessions(store, password ? commandExchange(['AUTH', password]) : undefined);
      const face: RedisStore = {
        url: `redis://${password && `:${encodeURIComponent(password)}@`}${name}:${store.recipe.port}`,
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
        async promote() {
          if (role.sentinelOf) throw new UsageError("A Sentinel can't be promoted. Promote a replica.");
          await sessions.ask('promote', commandExchange(['REPLICAOF', 'NO', 'ONE']));
          await sessions.ask('promote', commandExchange(['CONFIG', 'REWRITE']));
        },
      };
      return role.sentinelOf ? face : started.add(face, { store, password, replicas: [] });
    },
  };
}
