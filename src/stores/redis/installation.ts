// Finds Redis or Valkey, and says how it is run.

import os from 'node:os';
import { compiledHelpers } from '../guest/compile';
import { StoreError } from '../guest/errors';
import type { Settings } from '../guest/options';
import { findInstallation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/recipe';
import { infoFilters } from './info';
import type { Directive } from './topology';

const PORTS = { server: 6379, sentinel: 26_379 };

/** A file, since a failover writes each server's new role there. */
const CONFIGURATION = 'redis.conf';

const REDIS: Product = {
  title: 'Redis',
  programs: ['redis-server', 'valkey-server'],
  usualFolders: () => ['/usr/local/bin', '/usr/bin', '/opt/redis-stack/bin'],
  version: / v=(\d+)\./,
  // Valkey has a version 9.
  majorVersions: [7, 9],
  howToInstall: 'apt install redis-server, or dnf install valkey',
};

const FIXED: Settings = {
  // The preloaded library makes a Unix socket of the port.
  bind: '0.0.0.0',
  'jemalloc-bg-thread': false,
  // Its child would wait on a pipe, and keep the turn.
  'repl-diskless-sync': false,
};

const RESERVED =
  /^(dir|port|unixsocket|include|daemonize|supervised|pidfile|logfile|aclfile|io-threads|replicaof|slaveof|(tls|rdma)-port|cluster-enabled)$/;

export function isReserved(setting: string): boolean {
  return setting in FIXED || RESERVED.test(setting);
}

/** The settings whose value is several arguments. */
const WORDY = /^(loadmodule|rename-command|user)$/;

function toLine([name, ...values]: Directive): string {
  const texts = values.map((value) => (typeof value === 'boolean' ? (value ? 'yes' : 'no') : String(value)));
  const words = WORDY.test(String(name)) ? texts.join(' ').split(' ') : texts;
  return `${[name, ...words.map((word) => `"${word.replace(/["\\]/g, '\\$&')}"`)].join(' ')}\n`;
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

export function redisRecipe(
  bin: string | undefined,
  kind: keyof typeof PORTS,
  directives: readonly Directive[],
): Recipe {
  const { program } = findInstallation(REDIS, bin);
  compiledHelpers();
  const port = PORTS[kind];
  const lines = [['protected-mode', false], ...directives, ...Object.entries({ ...FIXED, port })].map(toLine);
  return {
    title: REDIS.title,
    port,
    protocol: 'redis',
    command: [program, CONFIGURATION, ...(kind === 'sentinel' ? ['--sentinel'] : [])],
    files: new Map([[CONFIGURATION, Buffer.from(lines.join(''))]]),
    stopSignal: os.constants.signals.SIGTERM,
    forksPerSession: false,
    // For the order of its hash tables.
    needsSeedToStart: true,
    checkLog: checkClock,
    filter: infoFilters(),
  };
}
