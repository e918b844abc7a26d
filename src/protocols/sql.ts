// Names SQL by its verb and table. A name holds keywords and the names of tables and functions, never a value.

import { cut, oneLine, plainTextOf, quoted, sizeOf, words } from '../support/short-text';

export const TOKEN = new RegExp(
  [
    /--.*|\/\*/,
    /[eE]'(?:[^'\\]|\\[^]|'')*'?|'[^']*'?/,
    /(\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]*)?\$)[^]*?(?:\1|$)/,
    /"(?:[^"]|"")*"?|[\w\x80-\uffff][\w$\x80-\uffff]*|\S/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);
const NAME = /^(?:[a-z_\x80-\uffff][\w$\x80-\uffff]*|".+")$/;

const setOf = (words: string): ReadonlySet<string> => new Set(words.split(' '));
const WRITES = setOf('insert update delete merge');
const WITH_TABLE = setOf('insert update delete merge truncate lock copy table');
const DEFINITIONS = setOf('create alter drop');
const OTHER_VERBS = setOf(
  'select values begin commit rollback savepoint release set reset show listen unlisten notify prepare execute ' +
    'deallocate discard declare fetch move close call do explain analyze vacuum refresh reindex cluster ' +
    'checkpoint grant revoke comment',
);
const BEFORE_TABLE = setOf('into from only table if not exists');
const SYNONYMS = new Map([
  ['start', 'begin'],
  ['end', 'commit'],
  ['abort', 'rollback'],
]);

/** No more of a text than this is read. */
export const LONGEST_SQL = 16_384;
const LONGEST_NAME = 63;
const MOST_STATEMENTS = 4;
/** What one line shows of a statement, of its columns, of each value, and of all its values. */
const SHOWN = { sql: 190, columns: 48, value: 40, values: 100 };

/** Comments nest. */
export function endOfComment(sql: string, start: number): number {
  let depth = 1;
  for (const { 0: mark, index } of sql.slice(start).matchAll(/\/\*|\*\//g))
    if ((depth += mark === '/*' ? 1 : -1) === 0) return start + index + mark.length;
  return sql.length;
}

/** The tokens of each statement, in lower case unless they are quoted. */
function statementsIn(sql: string): string[][] {
  let tokens: string[] = [];
  const statements = [tokens];
  TOKEN.lastIndex = 0;
  for (let token; (token = TOKEN.exec(sql)?.[0]);) {
    if (token === '/*') TOKEN.lastIndex = endOfComment(sql, TOKEN.lastIndex);
    else if (token === ';') statements.push((tokens = []));
    else if (!token.startsWith('--')) tokens.push(token.startsWith('"') ? token : token.toLowerCase());
  }
  return statements.filter(({ length }) => length > 0);
}

/** The name at `at`, without its schema, and with `()` if it is called. */
function nameAt(tokens: readonly string[], at: number, mayBeCall: boolean): string {
  while (BEFORE_TABLE.has(tokens[at] ?? '')) at++;
  while (tokens[at + 1] === '.') at += 2;
  const token = tokens[at] ?? '';
  if (!NAME.test(token)) return '';
  const name = token.replace(/^"|"$/g, '').slice(0, LONGEST_NAME);
  return mayBeCall && tokens[at + 1] === '(' ? `${name}()` : name;
}

/** What the outermost query that has a FROM reads, or else the function that is selected. */
function sourceOf(tokens: readonly string[]): string {
  // FROM also stands in `extract(day from at)` and `is distinct from`.
  const isQuery = [true];
  let [source, depth] = ['', Infinity];
  for (const [at, token] of tokens.entries()) {
    if (token === '(') isQuery.push(tokens[at + 1] === 'select');
    if (token === ')') isQuery.pop();
    if (token !== 'from' || !isQuery.at(-1) || tokens[at - 1] === 'distinct' || isQuery.length >= depth)
      continue;
    const name = nameAt(tokens, at + 1, true);
    if (name) [source, depth] = [name, isQuery.length];
  }
  const selected = nameAt(tokens, tokens.indexOf('select') + 1, true);
  return source || (selected.endsWith('()') ? selected : '');
}

/** A statement that begins with WITH is named by its first write. */
function verbAt(tokens: readonly string[]): number {
  const first = tokens.findIndex((token) => token !== '(');
  if (tokens[first] !== 'with') return first;
  const write = tokens.findIndex(
    (token, at) => WRITES.has(token) && ['(', ')'].includes(tokens[at - 1] ?? ''),
  );
  return write >= 0 ? write : tokens.indexOf('select');
}

function nameOfStatement(tokens: readonly string[]): string {
  const at = verbAt(tokens);
  const word = tokens[at] ?? '';
  const verb = SYNONYMS.get(word) ?? word;
  const on = (table: string): string => `${verb.toUpperCase()} ${table}`.trim();
  if (verb === 'select') return on(sourceOf(tokens));
  if (verb === 'rollback' && tokens.includes('to')) return on('TO');
  if (WITH_TABLE.has(verb)) return on(nameAt(tokens, at + 1, false));
  if (DEFINITIONS.has(verb)) return on(tokens[at + 1] === 'table' ? nameAt(tokens, at + 1, false) : '');
  return OTHER_VERBS.has(verb) ? on('') : 'SQL';
}

/** Such as `COMMIT`, `INSERT charges` or, for several statements, `BEGIN; UPDATE stock`. */
export function nameOfSql(sql: string): string {
  const names = new Set(statementsIn(sql.slice(0, LONGEST_SQL)).map(nameOfStatement));
  return [...names].slice(0, MOST_STATEMENTS).join('; ') || 'SQL';
}

/** The table that the first write in `sql` changes. */
export function tableWrittenBy(sql: string): string | undefined {
  for (const tokens of statementsIn(sql.slice(0, LONGEST_SQL))) {
    const at = verbAt(tokens);
    if (WRITES.has(tokens[at] ?? '') || tokens[at] === 'truncate') return nameAt(tokens, at + 1, false);
  }
  return undefined;
}

/** The table of the outermost query, if `sql` is a SELECT. */
function tableReadBy(sql: string): string | undefined {
  return /^SELECT ([^;(]+)$/.exec(nameOfSql(sql))?.[1];
}

function withoutLeadingComments(sql: string): string {
  TOKEN.lastIndex = 0;
  for (let token; (token = TOKEN.exec(sql));) {
    if (token[0] === '/*') TOKEN.lastIndex = endOfComment(sql, TOKEN.lastIndex);
    else if (!token[0].startsWith('--')) return sql.slice(token.index);
  }
  return sql;
}

/** An ORM names every column, which would push the table and the condition out of a line. */
function withoutLongColumns(sql: string): string {
  const verb = /^select\s/i.exec(sql)?.[0].trim();
  let depth = 0;
  TOKEN.lastIndex = 0;
  for (let token; verb && (token = TOKEN.exec(sql)) && token.index < LONGEST_SQL;) {
    depth += Number(token[0] === '(') - Number(token[0] === ')');
    if (depth === 0 && /^\sfrom$/i.test(sql.slice(token.index - 1, TOKEN.lastIndex)))
      return token.index > SHOWN.columns ? `${verb} … ${sql.slice(token.index)}` : sql;
  }
  return sql;
}

/** A value as SQL would write it, so that `'null'` isn't NULL. */
export function literalOf(bytes: Buffer | undefined): string {
  if (!bytes) return 'NULL';
  const text = plainTextOf(bytes);
  if (text === undefined) return sizeOf(bytes);
  return /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/.test(text) ? text : quoted(text);
}

/** Literals as a short list. */
export function listOfLiterals(literals: readonly string[]): string {
  return cut(oneLine(literals.map((each) => cut(each, SHOWN.value)).join(', ')), SHOWN.values);
}

/** A statement with the literals of its parameters, as the fields of a `Call`. */
export function describeStatement(
  sql: string,
  literals: readonly string[] = [],
): { request: string; whole: string; parameters?: string; writes?: string; reads?: string } {
  const parameters = literals.length > 0 ? `[${listOfLiterals(literals)}]` : undefined;
  const line = oneLine(withoutLongColumns(withoutLeadingComments(sql)));
  return {
    request: parameters ? `${cut(line, SHOWN.sql)} ${parameters}` : line,
    whole: words(sql, parameters && `[${literals.join(', ')}]`),
    parameters,
    writes: tableWrittenBy(sql),
    reads: tableReadBy(sql),
  };
}
