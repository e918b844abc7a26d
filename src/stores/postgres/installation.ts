// Finds Postgres, makes an empty database with it, and says how it is run.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { serialize } from 'pg-protocol';
import { compiledHelpers } from '../guest/compile';
import type { Snapshot } from '../guest/data-folder';
import { emptyDatabase } from '../guest/empty-database';
import { lastLinesOf, StoreError } from '../guest/errors';
import type { Settings } from '../guest/options';
import { releaseSupervisor, takeSupervisor } from '../guest/pool';
import { findInstallation, type Installation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/recipe';
import { packCommand } from '../guest/supervisor';
import { greet } from './greeting';
import { IDENTIFIER, withFixedIdentifier } from './system-identifier';

export const PORT = 5432;
/** The name of both the superuser and the database. */
export const NAME = 'postgres';

const OLDEST = 15;
const NEWEST = 18;

const POSTGRES: Product = {
  title: 'Postgres',
  programs: ['postgres'],
  usualFolders: () => [
    ...Array.from({ length: NEWEST - OLDEST + 1 }, (_, n) => NEWEST - n).flatMap((major) => [
      `/usr/lib/postgresql/${major}/bin`,
      `/usr/pgsql-${major}/bin`,
    ]),
    '/usr/local/pgsql/bin',
    '/usr/bin',
  ],
  version: /\(PostgreSQL\) (\d+)/,
  majorVersions: [OLDEST, NEWEST],
  howToInstall: 'apt install postgresql, or dnf install postgresql-server',
};

const INITDB = ['-D', '.', '-U', NAME, '-A', 'trust', '-E', 'UTF8', '--no-sync', '--wal-segsize=1'];

const ACCESS = ['local all all', 'local replication all', 'host all all all', 'host replication all all']
  .map((rule) => `${rule} trust\n`)
  .join('');

/** For a quick start, and no work in the background. */
const DEFAULTS: Settings = {
  shared_buffers: '8MB',
  fsync: false,
  autovacuum: false,
  jit: false,
  max_parallel_workers_per_gather: 0,
  max_logical_replication_workers: 0,
  timezone: 'UTC',
  // So that a standby can catch up after any fault.
  wal_keep_size: '1GB',
};

const FIXED: Settings = {
  // The preloaded library makes a Unix socket of the port. The other socket is for the programs of a setup.
  listen_addresses: '0.0.0.0',
  port: PORT,
  unix_socket_directories: '.',
  // The other kinds outlive a kill.
  shared_memory_type: 'mmap',
  dynamic_shared_memory_type: 'mmap',
  logging_collector: false,
  restart_after_crash: false,
};

const RESERVED = /^(data_directory|(config|hba|ident|external_pid)_file|io_method)$/;

export function isReserved(setting: string): boolean {
  const name = setting.replaceAll('-', '_');
  return name in FIXED || RESERVED.test(name);
}

function runInitdb({ program }: Installation): Snapshot {
  const initdb = path.join(path.dirname(fs.realpathSync(program)), 'initdb');
  const supervisor = takeSupervisor(new Map());
  try {
    // Both sort by code point on every machine. Only the first knows the cases of letters beyond ASCII.
    for (const locale of ['C.UTF-8', 'C']) {
      const bytes = packCommand([initdb, ...INITDB, `--locale=${locale}`]);
      if (supervisor.ask('initdb', { action: 'run', bytes }).exitStatus !== 0) continue;
      // The statistics hold the real date.
      const files = [...supervisor.data.snapshot()].filter(([name]) => !name.startsWith('pg_stat/'));
      return withFixedIdentifier(new Map(files).set('pg_hba.conf', Buffer.from(ACCESS)));
    }
    throw new StoreError(
      `${initdb} couldn't make a database. See that Postgres is installed whole. It said:${lastLinesOf(supervisor.log)}`,
    );
  } finally {
    releaseSupervisor(supervisor);
  }
}

/** The first session of a server reads the catalogs, and leaves a digest of them for the others. */
function firstSession({ major }: Installation): Buffer {
  const options = { user: NAME, database: NAME, ...(major >= 17 && { event_triggers: 'off' }) };
  return Buffer.concat([serialize.startup(options), serialize.end()]);
}

/** How to run Postgres on an empty database. */
export function postgresRecipe(bin: string | undefined, settings: Settings): Recipe {
  const installation = findInstallation(POSTGRES, bin);
  compiledHelpers();
  const all = { ...DEFAULTS, ...settings, ...FIXED, ...(installation.major >= 18 && { io_method: 'sync' }) };
  const flags = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  return {
    title: POSTGRES.title,
    protocol: 'postgres',
    port: PORT,
    command: [installation.program, '-D', '.', ...flags],
    files: emptyDatabase(installation, [ACCESS, IDENTIFIER.toString('hex'), ...INITDB], () =>
      runInitdb(installation),
    ),
    // A fast shutdown, which is what Docker's image and the systemd units ask for.
    stopSignal: os.constants.signals.SIGINT,
    forksPerSession: true,
    // Each session seeds itself when it is forked.
    needsSeedToStart: false,
    warmUp: firstSession(installation),
    greet,
  };
}
