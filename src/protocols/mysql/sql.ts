// MySQL's SQL is put into the standard form, and then named as any other.

import { nameOfSql } from '../sql';

/** Its strings have escapes, its names stand in backticks, and its comments don't nest. */
const OWN_TOKEN =
  /'(?:[^'\\]|\\[^])*'?|"(?:[^"\\]|\\[^])*"?|`((?:[^`]|``)*)`?|(?:#|--(?=\s))[^\n]*|\/\*[^]*?(?:\*\/|$)|-/g;
const STATEMENT = /(?:"[^"]*"|[^;])+/g;
const MODIFIERS =
  /(?<=^(?:insert|replace|update|delete|lock))(?:\s+(?:(?:low|high)_priority|delayed|quick|ignore|tables)\b)+/i;
const OWN_VERB = /^(?:use|xa|kill|unlock|rename|load|flush|describe|optimize)\b/i;
const MOST_STATEMENTS = 4;

function standardToken(token: string, name: string | undefined): string {
  if (name !== undefined) return `"${name.replaceAll('``', '`').replaceAll('"', '')}"`;
  // Two minus signs with no space after them begin no comment.
  if (token === '-') return '- ';
  return /^['"]/.test(token) ? " '' " : ' ';
}

function nameOfStatement(text: string): string {
  const statement = text.replace(MODIFIERS, '');
  if (/^replace\b/i.test(statement))
    return nameOfSql(statement.replace(/^\w+/, 'insert')).replace('INSERT', 'REPLACE');
  return OWN_VERB.exec(statement)?.[0].toUpperCase() ?? nameOfSql(statement);
}

/** Such as `COMMIT`, `REPLACE stock` or, for several statements, `BEGIN; UPDATE stock`. */
export function nameOfMysql(sql: string): string {
  const statements = sql.replace(OWN_TOKEN, standardToken).match(STATEMENT) ?? [];
  const names = statements
    .map((each) => each.trim())
    .filter(Boolean)
    .map(nameOfStatement);
  return [...new Set(names)].slice(0, MOST_STATEMENTS).join('; ') || nameOfSql('');
}
