import type { Flavor } from './flavor';

export const ORACLE: Flavor = {
  title: 'MySQL',
  sizes: { innodb_redo_log_capacity: '8M', auto_generate_certs: false },
  defaults: {
    // Its timers read the processor's counter.
    performance_schema: false,
    information_schema_stats_expiry: 0,
    'skip-log-bin': true,
    innodb_read_io_threads: 1,
    innodb_write_io_threads: 1,
    innodb_flush_method: 'fsync',
  },
  fixed: {
    // DATA_FOLDER of native/shared.h, since a relative path would begin where MySQL is installed.
    datadir: '/proc/self/fd/99',
    loose_mysqlx: false,
    tls_version: '',
    // No other thread runs while one spins.
    innodb_log_writer_threads: false,
    innodb_log_spin_cpu_pct_hwm: 0,
    innodb_spin_wait_delay: 0,
    innodb_sync_spin_loops: 0,
  },
  // Its folder must have no files, but for those whose names begin with a dot.
  installer: (program, file) => [
    ...[program, '--no-defaults', '--initialize-insecure', '--skip-log-bin'],
    ...['--datadir=/proc/self/cwd', `--init-file=/proc/self/cwd/${file}`],
  ],
  firstStatements: "create user root@'%';\ngrant all on *.* to root@'%' with grant option;",
  // Only the performance schema would tell.
  blockers: 'null',
};
