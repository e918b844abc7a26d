import { textOf, words } from '../../support/short-text';
import { plural } from '../../support/text';
import type { Call, Decoder, Reply } from '../decoder';
import { describeStatement, listOfLiterals } from '../sql';
import { COMMANDS, Fields, GREETING, MARKS, type Packet, packetsIn } from './frames';
import { type Answer, type Command, DEADLOCK, Session, type Statement, STATUS } from './session';
import { readParameters, valuesOfRow } from './values';

const WRITE = /(?:^|; )(?:INSERT|UPDATE|DELETE|REPLACE|LOAD)\b ?([^;]*)/;
const READ = /^SELECT ([^;(]+)$/;
const TITLES: Partial<Record<number, string>> = {
  [COMMANDS.login]: 'log in',
  [COMMANDS.changeUser]: 'log in',
  [COMMANDS.use]: 'USE',
  [COMMANDS.ping]: 'ping',
  [COMMANDS.reset]: 'reset the session',
  [COMMANDS.close]: 'close a statement',
  [COMMANDS.quit]: 'log out',
};
const PREFIXES: Partial<Record<number, string>> = {
  [COMMANDS.prepare]: 'prepare',
  [COMMANDS.longData]: 'send a value for',
  [COMMANDS.fetch]: 'fetch from',
  [COMMANDS.bulk]: 'in bulk:',
};
const WORK: readonly number[] = [COMMANDS.query, COMMANDS.execute, COMMANDS.fetch, COMMANDS.bulk];

const errorCodeOf = (body: Buffer): number => new Fields(body, 1).integer(2);

/** The SQL state is left out, since the code says more. */
function describeError(body: Buffer): string {
  return `error ${errorCodeOf(body)}: ${body.toString('utf8', 3).replace(/^#.{5}/, '')}`;
}

function parametersOf(body: Buffer, statement: Statement, hasAttributes: boolean): string[] {
  // After the statement's id, the flags and the number of iterations.
  const fields = new Fields(body, 10);
  const count = hasAttributes ? fields.count() : statement.parameterCount;
  return readParameters(fields, count, hasAttributes, statement).slice(0, statement.parameterCount);
}

function callOf(
  { body, start, end }: Packet,
  { code, statement, isOneWay }: Command,
  session: Session,
): Call {
  if (statement && code === COMMANDS.longData) {
    const fields = new Fields(body, 5);
    const index = fields.integer(2);
    statement.sentAhead.set(index, (statement.sentAhead.get(index) ?? 0) + fields.bytes().length);
  }
  const title = TITLES[code] ?? `command ${code}`;
  const values =
    statement && code === COMMANDS.execute ? parametersOf(body, statement, session.hasAttributes) : [];
  const text = statement
    ? words(PREFIXES[code], statement.sql)
    : words(title, code === COMMANDS.use && textOf(body.subarray(1)));
  return {
    protocol: 'mysql',
    name: statement?.name ?? title,
    ...describeStatement(text, values),
    writes: WORK.includes(code) ? WRITE.exec(statement?.name ?? '')?.[1] : undefined,
    reads: WORK.includes(code) ? READ.exec(statement?.name ?? '')?.[1] : undefined,
    range: [start, end],
    isOneWay,
    isSetup: !WORK.includes(code) && code !== COMMANDS.ping,
    isPing: code === COMMANDS.ping,
  };
}

/** What a server says without being asked: its greeting, or why it ends the session. */
function pushOf({ body, start, end }: Packet, { kind }: Answer): Call {
  const isSetup = kind === 'greeting';
  return {
    protocol: 'mysql',
    name: isSetup ? 'greeting' : 'error',
    request: isSetup ? `greeting from ${new Fields(body, 1).terminated()}` : describeError(body),
    range: [start, end],
    isPush: true,
    isOneWay: true,
    isSetup,
  };
}

/** Reads each command, and then its reply, which may tell how to read the next. */
class Reader {
  readonly calls: Call[] = [];
  readonly #session = new Session();
  readonly #replies: Generator<Packet, undefined>;
  #isInTransaction = false;

  constructor(private readonly down: Buffer) {
    this.#replies = packetsIn(down);
  }

  /** False if the session is compressed. */
  read(up: Buffer): boolean {
    this.#readUnasked(this.#replies.next().value);
    let previous: Command | undefined;
    for (const packet of packetsIn(up)) {
      if (packet.end > up.length) break;
      const command = this.#session.request(packet);
      const last = this.calls.at(-1);
      if (last && command === previous) {
        this.calls[this.calls.length - 1] = { ...last, range: [last.range[0], packet.end] };
        continue;
      }
      const call = callOf(packet, (previous = command), this.#session);
      if (!command.isOneWay) this.#readReply(call, command);
      if (this.#session.isCompressed) return false;
      this.calls.push(call);
    }
    for (const packet of this.#replies) this.#readUnasked(packet);
    return true;
  }

  #readUnasked(packet: Packet | undefined): void {
    if (!packet || packet.end > this.down.length) return;
    const answer = this.#session.reply(packet);
    if (answer.kind === 'greeting' || answer.kind === 'error') this.calls.push(pushOf(packet, answer));
  }

  /** A single row is shown, since what was read often explains what came next. */
  #readReply(call: Call, command: Command): void {
    const results: { text: string; values?: string[] }[] = [];
    let range: Reply['range'] | undefined;
    let rows: Buffer[] = [];
    let error: Buffer | undefined;
    let status: number | undefined;
    for (let packet; !command.isAnswered && (packet = this.#replies.next().value);) {
      range = [range?.[0] ?? packet.start, Math.min(packet.end, this.down.length)];
      if (packet.end > this.down.length) break;
      const { kind, affectedRows = 0, insertId, ...answer } = this.#session.reply(packet);
      status = answer.status ?? status;
      if (kind === 'row') rows.push(packet.body);
      if (kind === 'error') results.push({ text: describeError((error = packet.body)) });
      if (kind === 'ok' && (affectedRows > 0 || WRITE.test(call.name)))
        results.push({ text: words(plural(affectedRows, 'row'), !!insertId && `(id ${insertId})`) });
      if (kind !== 'end of rows') continue;
      const { code, statement } = command;
      const row = rows.length === 1 ? rows[0] : undefined;
      const values = row && statement && valuesOfRow(row, statement.columns, code !== COMMANDS.query);
      results.push({ text: plural(rows.length, 'row'), values });
      rows = [];
    }
    if (!range) return;
    const describe = (list: (values: string[]) => string): string =>
      results.map(({ text, values }) => words(text, values && `(${list(values)})`)).join('; ') ||
      (command.isAnswered ? 'ok' : 'a part of a reply');
    const [text, whole] = [describe(listOfLiterals), describe((values) => values.join(', '))];
    call.reply = { range, text, whole, isError: error !== undefined, isPartial: !command.isAnswered };
    if (error && errorCodeOf(error) === DEADLOCK) this.#noteEnd(call, 'rolled back');
    else if (status !== undefined) this.#noteStatus(call, command, status);
  }

  #noteStatus(call: Call, { code }: Command, status: number): void {
    const isUndone =
      /\bROLLBACK(?! TO)/.test(call.name) ||
      [COMMANDS.reset, COMMANDS.changeUser].some((each) => each === code);
    // Not only COMMIT commits: so does a CREATE TABLE, for one. With AND CHAIN the status stays as it was.
    if (!(status & STATUS.inTransaction) || call.name === 'COMMIT' || call.name === 'ROLLBACK') {
      this.#noteEnd(call, isUndone ? 'rolled back' : 'committed');
    } else if (!this.#isInTransaction || call.name === 'BEGIN') {
      // A BEGIN commits what was open.
      if (this.#isInTransaction) this.calls.at(-1)!.boundary ??= 'committed';
      call.boundary = 'open';
      this.#isInTransaction = true;
    }
  }

  #noteEnd(call: Call, boundary: Call['boundary']): void {
    if (this.#isInTransaction) call.boundary = boundary;
    this.#isInTransaction = false;
  }
}

/** A server that takes no more clients sends an error in place of its greeting. */
function isRefusal(up: Buffer, down: Buffer): boolean {
  const { value: first } = packetsIn(down).next();
  return (
    up.length === 0 && first?.end === down.length && first.sequence === 0 && first.body[0] === MARKS.error
  );
}

/** MySQL's and MariaDB's queries and prepared statements. */
export const decodeMysql: Decoder = (up, down) => {
  if (!GREETING.test(down.toString('latin1', 0, 16)) && !isRefusal(up, down)) return undefined;
  const reader = new Reader(down);
  return reader.read(up) && reader.calls.length > 0 ? reader.calls : undefined;
};
