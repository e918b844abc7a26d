// Finds Redis or Valkey, and says how it is run.

import os from 'node:os';
import { compiledHelpers } from '../guest/compile';
import { StoreError } from '../guest/errors';
import type { Settings } from '../guest/options';
import { findInstallation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/server';
import { steadyInfo } from './info';

export const PORT = 6379;

const SOCKET = 'redis.sock';
/** Redis's own, in seconds. */
const DEFAULT_KEEP_ALIVE = 300;

const REDIS: Product = {
  title: 'Redis',
  programs: ['redis-server', 'valkey-server'],
  usualFolders: () => ['/usr/local/bin', '/usr/bin', '/opt/redis-stack/bin'],
  version: / v=(\d+)\./,
  // Valkey has a version 9.
  majorVersions: [7, 9],
  howToInstall: 'apt install redis-server, or dnf install valkey',
};

const FIXED: Settings = { port: 0, unixsocket: SOCKET, 'jemalloc-bg-thread': false };

const RESERVED =
  /^(dir|bind|include|daemonize|supervised|pidfile|logfile|aclfile|io-threads|replicaof|slaveof|(tls|rdma)-port|cluster-enabled)$/;

export function isReserved(setting: string): boolean {
  return setting in FIXED || RESERVED.test(setting);
}

/** The settings whose value is several arguments. */
const WORDY = /^(loadmodule|rename-command|user)$/;

function toArguments([name, value]: [string, Settings[string]]): string[] {
  const text = typeof value === 'boolean' ? (value ? 'yes' : 'no') : String(value);
  return [`--${name}`, ...(WORDY.test(name) ? text.split(' ') : [text])];
}

/** On ARM, some builds read the processor's counter, which no library can stand in for. */
function checkClock(log: string): void {
  const clock = /monotonic clock: (?!POSIX)(.*)/.exec(log)?.[1];
  if (!clock) return;
  throw new StoreError(
    `This Redis takes the time from the processor (${clock}), so its timers can't be simulated. ` +
      'Give the option bin a build that logs "monotonic clock: POSIX clock_gettime", as Redis 7 does by default.',
  );
}

export function redisRecipe(bin: string | undefined, settings: Settings, isDurable: boolean): Recipe {
  const { program } = findInstallation(REDIS, bin);
  compiledHelpers();
  const all = { save: '', appendonly: isDurable, appendfsync: 'always', ...settings, ...FIXED };
  return {
    title: REDIS.title,
    port: PORT,
    protocol: 'redis',
    command: [program, ...Object.entries(all).flatMap(toArguments)],
    socket: SOCKET,
    files: new Map(),
    stopSignal: os.constants.signals.SIGTERM,
    keepAlive: Number(settings['tcp-keepalive'] ?? DEFAULT_KEEP_ALIVE) * 1000,
    forksPerSession: false,
    // For the order of its hash tables.
    needsSeedToStart: true,
    checkLog: checkClock,
    rewrite: steadyInfo,
  };
}
