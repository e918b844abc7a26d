import fs from 'node:fs';
import path from 'node:path';
import { StoreError } from '../guest/errors';
import { findProgram } from '../guest/programs';
import type { Flavor } from './flavor';

export const MARIADB: Flavor = {
  title: 'MariaDB',
  sizes: {
    innodb_log_file_size: '4M',
    innodb_temp_data_file_path: 'ibtmp1:3M:autoextend',
    innodb_undo_tablespaces: 0,
    aria_pagecache_buffer_size: '1M',
  },
  defaults: {},
  fixed: { datadir: '.', ssl: false },
  installer(program, file) {
    const home = path.resolve(fs.realpathSync(program), '../..');
    const tool = findProgram(['mariadb-install-db'], [`${home}/bin`, `${home}/scripts`]);
    if (!tool)
      throw new StoreError(
        `There is no mariadb-install-db in ${home}/bin. See that MariaDB is installed whole.`,
      );
    return [
      ...[tool, '--no-defaults', '--datadir=.', `--basedir=${home}`, `--extra-file=${file}`],
      ...['--auth-root-authentication-method=normal', '--skip-name-resolve', '--skip-test-db', '--force'],
    ];
  },
  firstStatements: `insert into mysql.global_priv select '%', user, priv from mysql.global_priv
    where user = 'root' and host = 'localhost';`,
  blockers: `
    select group_concat(holder.trx_mysql_thread_id) from information_schema.innodb_lock_waits
    join information_schema.innodb_trx holder on holder.trx_id = blocking_trx_id
    where requesting_trx_id = own.trx_id`,
};
