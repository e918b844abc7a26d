// Finds MariaDB, makes an empty database with it, and says how it is run.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { compiledHelpers } from '../guest/compile';
import type { Snapshot } from '../guest/data-folder';
import { emptyDatabase } from '../guest/empty-database';
import { lastLinesOf, StoreError } from '../guest/errors';
import type { Settings } from '../guest/options';
import { releaseSupervisor, takeSupervisor } from '../guest/pool';
import { findInstallation, findProgram, type Installation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/recipe';
import { packCommand } from '../guest/supervisor';

export const PORT = 3306;
export const USER = 'root';
export const DATABASE = 'test';

const MARIADB: Product = {
  title: 'MariaDB',
  programs: ['mariadbd', 'mysqld'],
  usualFolders: () => ['/usr/sbin', '/usr/libexec', '/usr/local/mysql/bin'],
  version: / Ver (\d+)\S*-MariaDB/,
  majorVersions: [10, 12],
  howToInstall: 'apt install mariadb-server, or dnf install mariadb-server',
  lookalike: {
    version: / Ver \d(?!.*MariaDB)/,
    problem: "is Oracle's MySQL, whose threads spin where no simulation can order them. Use MariaDB.",
  },
};

/** Each run gets a copy of the files, so they are as small as can be. */
const SIZES: Settings = {
  innodb_buffer_pool_size: '16M',
  innodb_log_file_size: '4M',
  innodb_log_buffer_size: '2M',
  innodb_data_file_path: 'ibdata1:5M:autoextend',
  innodb_temp_data_file_path: 'ibtmp1:3M:autoextend',
  innodb_autoextend_increment: 1,
  innodb_undo_tablespaces: 0,
  innodb_doublewrite: false,
  aria_pagecache_buffer_size: '1M',
  key_buffer_size: '1M',
};

/** For a quick start, and no work in the background. */
const DEFAULTS: Settings = {
  ...SIZES,
  innodb_purge_threads: 1,
  innodb_stats_auto_recalc: false,
  innodb_buffer_pool_load_at_startup: false,
  innodb_buffer_pool_dump_at_shutdown: false,
  character_set_server: 'utf8mb4',
  default_time_zone: '+00:00',
};

const FIXED: Settings = {
  datadir: '.',
  tmpdir: '.',
  secure_file_priv: '.',
  socket: '',
  pid_file: 'mysql.pid',
  bind_address: '0.0.0.0',
  port: PORT,
  skip_name_resolve: true,
  ssl: false,
  // Linux would finish these at times of its own.
  innodb_use_native_aio: false,
  thread_handling: 'one-thread-per-connection',
};

const RESERVED =
  /^(defaults.*|user|chroot|basedir|bootstrap|networking|extra_port|log_error|wsrep.*|.*_dir(ectory|_path)?|.*_(log|data)_file(_path)?)$/;

const nameOf = (setting: string): string => setting.replaceAll('-', '_');

/** Many settings name a file, as `log_bin` does, and one copied from a my.cnf would be a real server's. */
const OUTSIDE_PATH = /(?:^|[;:=])\s*(?:\/|~|\.\.)/;

export function isReserved(setting: string, value: unknown): boolean {
  const name = nameOf(setting).replace(/^(loose_)?((skip|enable|disable)_(?!name))?/, '');
  return name in FIXED || RESERVED.test(name) || OUTSIDE_PATH.test(String(value));
}

/** A setting with more than two choices knows only these. */
const WORDS = new Map<unknown, string>([
  [true, 'ON'],
  [false, 'OFF'],
]);

function toFlags(settings: Settings): string[] {
  return Object.entries(settings).map(([name, value]) => `--${name}=${WORDS.get(value) ?? value}`);
}

const FIRST_STATEMENTS = `
  insert into mysql.global_priv select '%', user, priv from mysql.global_priv
    where user = '${USER}' and host = 'localhost';
  create database ${DATABASE} character set utf8mb4;
`;
const INSTALL = [
  '--no-defaults',
  '--datadir=.',
  '--auth-root-authentication-method=normal',
  '--skip-name-resolve',
  '--skip-test-db',
  '--force',
  '--extra-file=first.sql',
  ...toFlags({ ...SIZES, innodb_use_native_aio: false }),
];

function install({ program }: Installation): Snapshot {
  const home = path.resolve(fs.realpathSync(program), '../..');
  const tool = findProgram(['mariadb-install-db'], [`${home}/bin`, `${home}/scripts`]);
  const cure = 'See that MariaDB is installed whole.';
  if (!tool) throw new StoreError(`There is no mariadb-install-db in ${home}/bin. ${cure}`);
  const supervisor = takeSupervisor(new Map([['first.sql', Buffer.from(FIRST_STATEMENTS)]]));
  try {
    const bytes = packCommand([tool, ...INSTALL, `--basedir=${home}`]);
    if (supervisor.ask('mariadb-install-db', { action: 'run', bytes }).exitStatus === 0) {
      return new Map([...supervisor.data.snapshot()].filter(([name]) => name !== 'first.sql'));
    }
    throw new StoreError(`${tool} couldn't make a database. ${cure} It said:${lastLinesOf(supervisor.log)}`);
  } finally {
    releaseSupervisor(supervisor);
  }
}

/** How to run MariaDB on an empty database. */
export function mariadbRecipe(bin: string | undefined, settings: Settings): Recipe {
  const installation = findInstallation(MARIADB, bin);
  compiledHelpers();
  return {
    title: MARIADB.title,
    protocol: 'mysql',
    port: PORT,
    // The last flag of a name counts.
    command: [installation.program, '--no-defaults', ...[DEFAULTS, settings, FIXED].flatMap(toFlags)],
    files: emptyDatabase(installation, [...INSTALL, FIRST_STATEMENTS], () => install(installation)),
    stopSignal: os.constants.signals.SIGTERM,
    forksPerSession: false,
    needsSeedToStart: false,
    headStart: 500,
    readyLine: 'ready for connections',
  };
}
