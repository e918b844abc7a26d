// Runs SQL text as the mysql client reads a file, so that the output of mysqldump works.

import type { Query } from './client';

interface Statement {
  /** Its offsets in the script, without the delimiter. */
  readonly start: number;
  readonly end: number;
}

const QUOTED = /'[^'\\]*(?:\\[^][^'\\]*)*'?|"[^"\\]*(?:\\[^][^"\\]*)*"?|`[^`]*`?/y;
/** One that begins with an exclamation mark holds SQL. */
const BLANK = /\s+|(?:#|--(?=\s|$))[^\n]*|\/\*(?!M?!)[^]*?(?:\*\/|$)/y;
const DELIMITER = /delimiter[ \t]+(\S+)[^\n]*/iy;
const USE = /^use\s+(?:`(.+)`|(\S+))\s*$/i;
/** It tells a replica where its source stood. */
const NEEDLESS = /^SET @@GLOBAL\.GTID_PURGED\b/;
const DEFINER = /^(?:\/\*!\d+ |CREATE )[^']*?\bDEFINER=`([^`]+)`@`([^`]+)`/;
/** Oracle's MySQL has these by default. MariaDB knows them only from 11.4 on, as other names for its own. */
const ORACLES_COLLATION = /^Unknown collation: '(utf8mb4_0900_(a[is]_c[is]|bin))'/;
/** The server read to the end, and wanted more. */
const UNFINISHED = /near '' at line \d+$/;

function statementsIn(text: string): Statement[] {
  const statements: Statement[] = [];
  let [at, delimiter] = [0, ';'];
  let start: number | undefined;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  while (at < text.length) {
    if (text.startsWith(delimiter, at)) {
      if (start !== undefined) statements.push({ start, end: at });
      [at, start] = [at + delimiter.length, undefined];
    } else if (!take(BLANK)) {
      const command = start === undefined && take(DELIMITER);
      if (command) delimiter = command[1]!;
      else if (((start ??= at), !take(QUOTED))) at++;
    }
  }
  return start === undefined ? statements : [...statements, { start, end: at }];
}

/** The database that the script is left in, as a dump made with `--databases` is in its own. */
export function databaseUsedBy(text: string): string | undefined {
  if (!/\buse\s/i.test(text)) return undefined;
  const uses = statementsIn(text).map(({ start, end }) => USE.exec(text.slice(start, end)));
  const [, quoted, bare] = uses.findLast(Boolean) ?? [];
  return quoted?.replaceAll('``', '`') ?? bare;
}

async function runStatement(sql: string, query: Query): Promise<void> {
  if (NEEDLESS.test(sql)) return;
  // A dump names the owners of its views and triggers, and leaves it to another to make them.
  const definer = DEFINER.exec(sql)?.slice(1);
  if (definer)
    await query('create user if not exists ?@?; grant all on *.* to ?@?', [...definer, ...definer]);
  try {
    await query(sql);
  } catch (error) {
    const [, name, kind] = ORACLES_COLLATION.exec((error as Error).message) ?? [];
    if (!name || !sql.includes(name)) throw error;
    const own = kind === 'bin' ? 'utf8mb4_nopad_bin' : `utf8mb4_uca1400_nopad_${kind}`;
    await runStatement(sql.replaceAll(name, own), query);
  }
}

/** An error has the `scriptLine` that it came from. */
export async function runScript(text: string, query: Query): Promise<void> {
  const statements = statementsIn(text);
  let unfinished: number | undefined;
  for (const statement of statements) {
    const start = unfinished ?? statement.start;
    try {
      await runStatement(text.slice(start, statement.end), query);
      unfinished = undefined;
    } catch (error) {
      const { message } = error as Error;
      // Without DELIMITER, a trigger's body has been cut at a semicolon of its own.
      unfinished = start;
      if (UNFINISHED.test(message) && statement !== statements.at(-1)) continue;
      const within = Number(/' at line (\d+)$/.exec(message)?.[1] ?? 1);
      throw Object.assign(error as Error, {
        scriptLine: text.slice(0, start).split('\n').length + within - 1,
      });
    }
  }
}
