// Finds MariaDB or Oracle's MySQL, makes an empty database with it, and says how it is run.

import os from 'node:os';
import { compiledHelpers } from '../guest/compile';
import type { Snapshot } from '../guest/data-folder';
import { emptyDatabase } from '../guest/empty-database';
import { lastLinesOf, StoreError } from '../guest/errors';
import type { Settings } from '../guest/options';
import { releaseSupervisor, takeSupervisor } from '../guest/pool';
import { findInstallation, type Installation, type Product } from '../guest/programs';
import type { Recipe } from '../guest/recipe';
import { packCommand } from '../guest/supervisor';
import type { Flavor } from './flavor';
import { MARIADB } from './mariadb';
import { ORACLE } from './oracle';

export const PORT = 3306;
export const USER = 'root';
export const DATABASE = 'test';

const PRODUCT: Product = {
  title: 'MariaDB or MySQL',
  programs: ['mariadbd', 'mysqld'],
  usualFolders: () => ['/usr/sbin', '/usr/libexec', '/usr/local/mysql/bin'],
  version: / Ver (\d+)\./,
  // MySQL's are 8 and 9, and MariaDB's the others.
  majorVersions: [8, 12],
  howToInstall: "apt install mariadb-server, dnf install mariadb-server, or conda-forge's mysql-server",
};

const SIZES: Settings = {
  innodb_buffer_pool_size: '16M',
  innodb_log_buffer_size: '2M',
  innodb_data_file_path: 'ibdata1:5M:autoextend',
  innodb_autoextend_increment: 1,
  innodb_doublewrite: false,
  key_buffer_size: '1M',
};

const DEFAULTS: Settings = {
  innodb_purge_threads: 1,
  innodb_stats_auto_recalc: false,
  innodb_buffer_pool_load_at_startup: false,
  innodb_buffer_pool_dump_at_shutdown: false,
  character_set_server: 'utf8mb4',
  default_time_zone: '+00:00',
};

const FIXED: Settings = {
  tmpdir: '.',
  secure_file_priv: '.',
  socket: '',
  pid_file: 'mysql.pid',
  bind_address: '0.0.0.0',
  port: PORT,
  skip_name_resolve: true,
  // Linux would finish these at times of its own.
  innodb_use_native_aio: false,
  thread_handling: 'one-thread-per-connection',
};

const RESERVED =
  /^(defaults.*|user|chroot|basedir|bootstrap|networking|extra_port|log_error|wsrep.*|mysqlx.*|.*_dir(ectory|_path)?|.*_(log|data)_file(_path)?)$/;
/** Many settings name a file, as `log_bin` does, and one copied from a my.cnf would be a real server's. */
const OUTSIDE_PATH = /(?:^|[;:=])\s*(?:\/|~|\.\.)/;

export function isReserved(setting: string, value: unknown): boolean {
  const name = setting.replaceAll('-', '_').replace(/^(loose_)?((skip|enable|disable)_(?!name))?/, '');
  const isFixed = [FIXED, MARIADB.fixed, ORACLE.fixed].some((fixed) => name in fixed);
  return isFixed || RESERVED.test(name) || OUTSIDE_PATH.test(String(value));
}

/** A setting with more than two choices knows only these. */
const WORDS = new Map<unknown, string>([
  [true, 'ON'],
  [false, 'OFF'],
]);

function toFlags(settings: Settings): string[] {
  return Object.entries(settings).map(([name, value]) => `--${name}=${WORDS.get(value) ?? value}`);
}

const FIRST_FILE = '.first.sql';

function install({ title }: Flavor, command: readonly string[], sql: string): Snapshot {
  const supervisor = takeSupervisor(new Map([[FIRST_FILE, Buffer.from(sql)]]));
  try {
    if (
      supervisor.ask(`${title}'s installer`, { action: 'run', bytes: packCommand(command) }).exitStatus === 0
    )
      return new Map([...supervisor.data.snapshot()].filter(([name]) => name !== FIRST_FILE));
    throw new StoreError(
      `${command[0]} couldn't make a database. See that ${title} is installed whole. It said:${lastLinesOf(supervisor.log)}`,
    );
  } finally {
    releaseSupervisor(supervisor);
  }
}

function emptyFiles(installation: Installation, flavor: Flavor): Snapshot {
  const sql = `${flavor.firstStatements}\ncreate database ${DATABASE} character set utf8mb4;\n`;
  const flags = toFlags({ ...SIZES, ...flavor.sizes, innodb_use_native_aio: false });
  return emptyDatabase(installation, [...flags, sql], () =>
    install(flavor, [...flavor.installer(installation.program, FIRST_FILE), ...flags], sql),
  );
}

export function flavorOf(bin: string | undefined): Flavor {
  return findInstallation(PRODUCT, bin).version.includes('MariaDB') ? MARIADB : ORACLE;
}

/** How to run the server on an empty database. */
export function mysqlRecipe(bin: string | undefined, settings: Settings): Recipe {
  const installation = findInstallation(PRODUCT, bin);
  const flavor = flavorOf(bin);
  compiledHelpers();
  // The last flag of a name counts.
  const flags = [SIZES, flavor.sizes, DEFAULTS, flavor.defaults, settings, FIXED, flavor.fixed].flatMap(
    toFlags,
  );
  return {
    title: flavor.title,
    protocol: 'mysql',
    port: PORT,
    command: [installation.program, '--no-defaults', ...flags],
    files: emptyFiles(installation, flavor),
    stopSignal: os.constants.signals.SIGTERM,
    forksPerSession: false,
    needsSeedToStart: false,
    headStart: 900,
    readyLine: 'ready for connections',
  };
}
