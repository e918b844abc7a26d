// Runs SQL text as psql reads a file, so that the output of pg_dump works. It goes as one query, and so is one
// transaction unless it says otherwise.

import { serialize } from 'pg-protocol';
import type { DatabaseError } from 'pg-protocol/dist/messages';
import { messagesIn } from '../../protocols/postgres/frames';
import { endOfComment, TOKEN } from '../../protocols/sql';
import type { Exchange, TestSessions } from '../guest/test-sessions';
import { queryExchange } from './protocol';

interface Statement {
  /** Its offset in the script. */
  readonly start: number;
  /** What a COPY FROM STDIN reads, and the offset of that. */
  readonly input?: { readonly start: number; readonly text: string };
}

interface Script {
  readonly text: string;
  /** The text without what is not for the server. Each line keeps its number. */
  readonly sql: string;
  readonly statements: readonly Statement[];
}

/** They guard psql from a dump that holds other commands of its own, which we refuse anyway. */
const GUARD = /^\\(?:un)?restrict\b/;
/** The text is decoded already, and the timeout's default is unknown to servers before 17. */
const NEEDLESS = /^SET (?:client_encoding = '\w+'|transaction_timeout = 0);$/;
const END_OF_INPUT = /^\\\.$/gm;
const DUMP = /^-- PostgreSQL database dump$/m;
const MISSING_ROLE = /^role "(.+)" does not exist$/;

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end < 0 ? text.length : end;
}

/** A file with both kinds of line end has the other kind in its data. */
function asSavedOnLinux(saved: string): string {
  const text = saved.replace(/^\uFEFF/, '');
  return /(?<!\r)\n/.test(text) ? text : text.replace(/\r\n?/g, '\n');
}

function readScript(text: string): Script {
  const statements: Statement[] = [];
  const tokens = new RegExp(TOKEN);
  let [sql, copied, start, depth] = ['', 0, 0, 0];
  let words: string[] = [];
  const leaveOut = (from: number, to: number): void => {
    sql += text.slice(copied, from) + text.slice(from, to).replace(/[^\n]+/g, '');
    tokens.lastIndex = copied = to;
  };
  const takeInput = (): Statement['input'] => {
    const from = endOfLine(text, tokens.lastIndex) + 1;
    const marks = new RegExp(END_OF_INPUT);
    marks.lastIndex = from;
    const to = marks.exec(text)?.index;
    if (to === undefined) fail(start, 'The data of this COPY has no end, which is a line with \\. alone.');
    leaveOut(from, endOfLine(text, to));
    return { start: from, text: text.slice(from, to) };
  };
  function fail(offset: number, message: string): never {
    throw Object.assign(new Error(message), { scriptLine: lineAt(text, offset) });
  }
  for (let match; (match = tokens.exec(text));) {
    const { 0: token, index } = match;
    if (token === '/*') tokens.lastIndex = endOfComment(text, tokens.lastIndex);
    else if (token === '\\') {
      const line = text.slice(index, endOfLine(text, index));
      if (!GUARD.test(line))
        fail(index, `${line.split(/\s/)[0]} is a command of psql. Take it out, or run psql in a function.`);
      leaveOut(index, index + line.length);
    } else if (token === ';' && depth <= 0) {
      const isCopy = words[0] === 'copy' && words.join(' ').includes(' from stdin');
      if (words.length > 0 && NEEDLESS.test(text.slice(start, index + 1))) leaveOut(start, index + 1);
      else if (words.length > 0) statements.push({ start, input: isCopy ? takeInput() : undefined });
      [words, depth] = [[], 0];
    } else if (!token.startsWith('--')) {
      const word = token.toLowerCase();
      if (words.length === 0) start = index;
      // A rule's actions and a function's body have semicolons of their own.
      if (word === '(' || word === 'case' || (word === 'atomic' && words.at(-1) === 'begin')) depth++;
      if (word === ')' || word === 'end') depth--;
      words.push(word);
    }
  }
  if (words.length > 0) statements.push({ start });
  return { text, sql: sql + text.slice(copied), statements };
}

/** `done` statements had ended before it. */
function lineOf(
  { position, where = '' }: DatabaseError,
  { text, sql, statements }: Script,
  done: number,
): number {
  if (position) return lineAt(sql, [...sql].slice(0, Number(position) - 1).join('').length);
  const { start = 0, input } = statements[done] ?? {};
  const row = /^COPY .*?, line (\d+)/m.exec(where)?.[1];
  return input && row ? lineAt(text, input.start) + Number(row) - 1 : lineAt(text, start);
}

function exchangeOf(script: Script): Exchange<unknown> {
  const inputs = script.statements.flatMap(({ input }) =>
    input ? [serialize.copyData(Buffer.from(input.text)), serialize.copyDone()] : [],
  );
  const plain = queryExchange(script.sql);
  const query = serialize.query(script.sql);
  return {
    request: Buffer.concat([query, ...inputs, plain.request.subarray(query.length)]),
    parse(bytes) {
      const outcome = plain.parse(bytes);
      if (!outcome || 'reply' in outcome) return outcome;
      const done = [...messagesIn(bytes)].filter(({ type }) => type === 'C').length;
      return {
        error: Object.assign(outcome.error, {
          scriptLine: lineOf(outcome.error as DatabaseError, script, done),
        }),
      };
    },
  };
}

/** An error has the `scriptLine` that it came from. Its `line` is one of Postgres's source. */
export async function runScript(sessions: TestSessions, text: string): Promise<void> {
  const script = readScript(asSavedOnLinux(text));
  const exchange = exchangeOf(script);
  for (;;) {
    try {
      return void (await sessions.ask('query', exchange));
    } catch (error) {
      // A dump names the owners and users of its tables, and leaves it to another to make them.
      const role = DUMP.test(script.text) && MISSING_ROLE.exec((error as Error).message)?.[1];
      if (!role) throw error;
      await sessions.ask('query', queryExchange(`create role "${role.replaceAll('"', '""')}" login`));
    }
  }
}
