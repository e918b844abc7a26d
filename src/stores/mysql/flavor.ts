import type { Settings } from '../guest/options';

/** What differs between MariaDB and Oracle's MySQL. */
export interface Flavor {
  readonly title: string;
  /** Those that shape its files. Each run gets a copy of these, so they are as small as can be. */
  readonly sizes: Settings;
  /** For a quick start, and no work in the background. */
  readonly defaults: Settings;
  readonly fixed: Settings;
  /** The command that makes an empty database in the working folder, and runs the SQL in `file` there. */
  installer(program: string, file: string): string[];
  /** It lets root in from any host. */
  readonly firstStatements: string;
  /** A subquery for the ids of the sessions that block the InnoDB transaction `own`. */
  readonly blockers: string;
}
