import { type Message, messageAt, messagesIn, REQUEST_CODES, stringsIn } from './frames';
import { REPLICATION_COMMAND, streamedCall } from './replication';
import { describeStatement, listOfLiterals, literalOf, nameOfSql } from '../sql';
import { plural } from '../../support/text';
import { words } from '../../support/short-text';
import type { Call, Decoder, Reply } from '../decoder';

const MAJOR_VERSION = 3;
/** Of the rows of one reply, for the page. */
const MOST_ROWS = 20;
/** What a server may send at any time: notifications, notices and changed settings. */
const UNASKED = 'ANS';
/** Passwords and the data of a COPY belong to what came before them. */
const SEQUELS = 'pdcf';

/** The values that start at `at` with their number, as in a Bind and a DataRow. */
function valuesAt(body: Buffer, at: number): string[] {
  const values: string[] = [];
  for (let left = body.readUInt16BE(at), next = at + 2; left > 0; left--) {
    const size = body.readInt32BE(next);
    const start = next + 4;
    next = start + Math.max(0, size);
    values.push(literalOf(size < 0 ? undefined : body.subarray(start, next)));
  }
  return values;
}

type Statement = ReturnType<typeof describeStatement>;

function describeBind(body: Buffer, sql: string): Statement {
  const formatsAt = body.indexOf(0, body.indexOf(0) + 1) + 1;
  const values = valuesAt(body, formatsAt + 2 + 2 * body.readUInt16BE(formatsAt));
  return describeStatement(sql, values);
}

/** All that is run up to one Sync. */
function describeBatch(bound: readonly Statement[], sql: string): Statement {
  if (bound.length === 0)
    return { request: `prepare ${describeStatement(sql).request}`, whole: `prepare ${sql}` };
  if (bound.length === 1) return bound[0]!;
  return {
    request: bound.map(({ request }) => request).join('; '),
    whole: bound.map(({ whole }) => whole).join(';\n'),
    writes: bound.find(({ writes }) => writes !== undefined)?.writes,
  };
}

/** The client's side: a call for each query, and for all up to each Sync. */
function callsIn(up: Buffer, startup: Message, streamed: Call[]): Call[] {
  const call = (name: string, request: string, start: number, end: number): Call => ({
    protocol: 'postgres',
    name,
    request,
    range: [start, end],
  });
  const calls: Call[] = [{ ...call('log in', 'log in', 0, startup.end), isSetup: true }];
  const statements = new Map<string | undefined, string>();
  let batch: { start: number; sql: string; bound: Statement[] } | undefined;
  const endBatch = (end: number): void => {
    if (!batch) return;
    const { start, sql, bound } = batch;
    calls.push({
      ...call(nameOfSql(sql), sql, start, end),
      ...describeBatch(bound, sql),
      isSetup: bound.length === 0,
    });
    batch = undefined;
  };
  for (const message of messagesIn(up, startup.end)) {
    const { type, body, start, end } = message;
    const [first = '', second = ''] = SEQUELS.includes(type) ? [] : stringsIn(body, 2);
    const last = calls.at(-1);
    const command = type === 'Q' && REPLICATION_COMMAND.exec(first)?.[0];
    if (command) calls.push({ ...call(command, first, start, end), isSetup: true });
    else if (type === 'd' && last?.name === 'START_REPLICATION') streamed.push(streamedCall(message, false));
    else if (type === 'Q')
      calls.push({ ...call(nameOfSql(first), first, start, end), ...describeStatement(first) });
    else if (type === 'X')
      calls.push({ ...call('log out', 'log out', start, end), isSetup: true, isOneWay: true });
    else if (SEQUELS.includes(type) && last)
      calls[calls.length - 1] = { ...last, range: [last.range[0], end] };
    else {
      batch ??= { start, sql: '', bound: [] };
      if (type === 'P') statements.set(first, (batch.sql = second));
      if (type === 'B') batch.bound.push(describeBind(body, (batch.sql = statements.get(second) ?? '')));
      if (type === 'S') endBatch(end);
    }
  }
  endBatch(up.length);
  return calls;
}

function describeError(body: Buffer): string {
  const fields = body.toString().split('\0');
  const field = (letter: string): string | undefined =>
    fields.find((each) => each.startsWith(letter))?.slice(1);
  return `error ${field('C')}: ${field('M')}`;
}

/** From tags such as "INSERT 0 1". A single row is shown, since what was read often explains what came next. */
function describeResult(tag: string, rows: readonly Message[], isCommit: boolean): string {
  if (tag === 'ROLLBACK' && isCommit) return 'rolled back';
  const count = / (\d+)$/.exec(tag)?.[1];
  if (count === undefined) return 'ok';
  const row = rows.length === 1 && rows[0] && `(${listOfLiterals(valuesAt(rows[0].body, 0))})`;
  return words(plural(Number(count), 'row'), row);
}

function describeRows(rows: readonly Message[]): string | undefined {
  const lines = rows.slice(0, MOST_ROWS).map(({ body }) => `(${valuesAt(body, 0).join(', ')})`);
  if (rows.length > MOST_ROWS) lines.push(`and ${plural(rows.length - MOST_ROWS, 'more row')}`);
  return lines.join('\n') || undefined;
}

function replyOf(messages: readonly Message[], call: Call): Reply & { tag: string } {
  const error = messages.find(({ type }) => type === 'E');
  const [tag = ''] = stringsIn(messages.findLast(({ type }) => type === 'C')?.body ?? Buffer.alloc(0), 1);
  const rows = messages.filter(({ type }) => type === 'D');
  return {
    range: [messages[0]?.start ?? 0, messages.at(-1)?.end ?? 0],
    text: error ? describeError(error.body) : describeResult(tag, rows, call.name === 'COMMIT'),
    whole: describeRows(rows),
    isError: error !== undefined,
    // No "ready" follows an error that ends the session.
    isPartial: !error && messages.at(-1)?.type !== 'Z',
    tag,
  };
}

function notificationOf({ body, start, end }: Message): Call {
  const [channel, payload] = stringsIn(body.subarray(4), 2);
  const name = words('notify', channel);
  return {
    protocol: 'postgres',
    name,
    request: words(name, payload),
    range: [start, end],
    isPush: true,
    isOneWay: true,
  };
}

/** Postgres's simple and extended queries. Each is answered by all up to the next ReadyForQuery. */
export const decodePostgres: Decoder = (up, down) => {
  let startup = messageAt(up, 0, false);
  let refusals = 0;
  const codeOf = (message?: Message): number =>
    message && message.body.length >= 4 ? message.body.readUInt32BE() : 0;
  // Each request for encryption is answered by one byte.
  for (
    ;
    startup && [REQUEST_CODES.ssl, REQUEST_CODES.gss].some((code) => code === codeOf(startup));
    refusals++
  )
    startup = messageAt(up, startup.end, false);
  if (!startup || startup.end > up.length || codeOf(startup) >>> 16 !== MAJOR_VERSION) return undefined;

  const unasked: Call[] = [];
  const calls = callsIn(up, startup, unasked);
  let [index, isInTransaction] = [0, false];
  let pending: Message[] = [];
  for (const message of messagesIn(down, refusals)) {
    const asked = calls[index];
    // Its reply is the start of the stream, which may never end.
    if (message.type === 'W' && asked) asked.reply = { range: [message.start, message.end], text: 'ok' };
    if (asked?.reply) {
      if (message.type === 'd') unasked.push(streamedCall(message, true));
      if (message.type === 'Z') index++;
      continue;
    }
    if (message.type === 'A') unasked.push(notificationOf(message));
    if (!UNASKED.includes(message.type)) pending.push(message);
    const call = message.type === 'Z' ? calls[index++] : undefined;
    if (!call) continue;
    const reply = (call.reply = replyOf(pending, call));
    const wasInTransaction = isInTransaction;
    isInTransaction = message.body.toString() !== 'I';
    if (isInTransaction && !wasInTransaction) call.boundary = 'open';
    if (wasInTransaction && !isInTransaction)
      call.boundary = reply.tag === 'COMMIT' ? 'committed' : 'rolled back';
    pending = [];
  }
  const open = calls[index];
  if (open && pending.length > 0) open.reply = replyOf(pending, open);
  return [...calls, ...unasked];
};
