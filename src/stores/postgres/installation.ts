// Finds Postgres, makes an empty database with it, and says how it is run.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import v8 from 'node:v8';
import { cachedFile } from '../guest/cache';
import { compiledHelpers } from '../guest/compile';
import type { Snapshot } from '../guest/data-folder';
import { lastLinesOf, StoreError } from '../guest/errors';
import type { Settings } from '../guest/options';
import { releaseSupervisor, takeSupervisor } from '../guest/pool';
import { findInstallation, type Installation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/server';
import { packCommand } from '../guest/supervisor';

export const PORT = 5432;
/** The name of both the superuser and the database. */
export const NAME = 'postgres';

const OLDEST = 15;
const NEWEST = 18;
/** Linux's, in seconds. */
const DEFAULT_KEEP_ALIVE = 7_200;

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

/** For a quick start, and no work in the background. */
const DEFAULTS: Settings = {
  shared_buffers: '8MB',
  fsync: false,
  autovacuum: false,
  jit: false,
  max_parallel_workers_per_gather: 0,
  max_logical_replication_workers: 0,
  timezone: 'UTC',
};

const FIXED: Settings = {
  listen_addresses: '',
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

const emptyDatabases = new Map<string, Snapshot>();

function runInitdb({ program }: Installation): Snapshot {
  const initdb = path.join(path.dirname(fs.realpathSync(program)), 'initdb');
  const supervisor = takeSupervisor(new Map());
  try {
    // Both sort by code point on every machine. Only the first knows the cases of letters beyond ASCII.
    for (const locale of ['C.UTF-8', 'C']) {
      const bytes = packCommand([initdb, ...INITDB, `--locale=${locale}`]);
      if (supervisor.ask('initdb', { action: 'run', bytes }).exitStatus !== 0) continue;
      // The statistics hold the real date.
      return new Map([...supervisor.data.snapshot()].filter(([name]) => !name.startsWith('pg_stat/')));
    }
    throw new StoreError(
      `${initdb} couldn't make a database. See that Postgres is installed whole. It said:${lastLinesOf(supervisor.log)}`,
    );
  } finally {
    releaseSupervisor(supervisor);
  }
}

function emptyDatabase(installation: Installation): Snapshot {
  const { program, version } = installation;
  let snapshot = emptyDatabases.get(program);
  if (snapshot) return snapshot;
  const file = cachedFile('database', [program, version, process.arch, ...INITDB], (draft) => {
    fs.writeFileSync(draft, v8.serialize([...runInitdb(installation)]));
  });
  try {
    snapshot = new Map(v8.deserialize(fs.readFileSync(file)) as [string, Uint8Array | null][]);
  } catch {
    // It is damaged, or from a newer Node.
    fs.rmSync(file, { force: true });
    snapshot = runInitdb(installation);
  }
  emptyDatabases.set(program, snapshot);
  return snapshot;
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
    socket: `.s.PGSQL.${PORT}`,
    files: emptyDatabase(installation),
    // A fast shutdown, which is what Docker's image and the systemd units ask for.
    stopSignal: os.constants.signals.SIGINT,
    keepAlive: keepAliveOf(settings.tcp_keepalives_idle) * 1000,
    forksPerSession: true,
    // Each session seeds itself when it is forked.
    needsSeedToStart: false,
  };
}

function keepAliveOf(setting: unknown): number {
  const [, amount, unit = 's'] = /^(\d+)\s*(s|min|h)?$/.exec(String(setting)) ?? [];
  return Number(amount) * (unit === 'h' ? 3_600 : unit === 'min' ? 60 : 1) || DEFAULT_KEEP_ALIVE;
}
