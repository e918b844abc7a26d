// Follows one connection. A packet doesn't say what it is: only those before it do.

import { LONGEST_SQL } from '../sql';
import { COMMANDS, Fields, HEADER, LONGEST_PACKET, MARKS, type Packet } from './frames';
import { nameOfMysql } from './sql';
import { type Bindings, readParameters, typeOfColumn, type ValueType } from './values';

const CAPABILITIES = { zlib: 1 << 5, noEndOfColumns: 1 << 24, zstd: 1 << 26, attributes: 1 << 27 } as const;
export const STATUS = { inTransaction: 0x01, moreResults: 0x08, hasCursor: 0x40 } as const;
/** An error has no status. This one undoes the whole transaction, and others only their statement. */
export const DEADLOCK = 1213;
/** MariaDB reports its progress as an error with this code. */
const PROGRESS = 0xffff;
/** MariaDB's id for the statement that was prepared last. */
const LATEST = 0xffff_ffff;

const WITH_STATEMENT: readonly number[] = [
  COMMANDS.execute,
  COMMANDS.longData,
  COMMANDS.fetch,
  COMMANDS.bulk,
];
const ONE_WAY: readonly number[] = [COMMANDS.quit, COMMANDS.longData, COMMANDS.close];

export interface Statement extends Bindings {
  readonly sql: string;
  /** Such as `UPDATE stock`. */
  readonly name: string;
  parameterCount: number;
  /** Of its latest result. */
  columns: ValueType[];
}

export interface Command {
  readonly code: number;
  readonly statement: Statement | undefined;
  readonly isOneWay: boolean;
  isAnswered: boolean;
}

/** What a server's packet is. One that ends a result has the session's `status`. */
export interface Answer {
  readonly kind: 'greeting' | 'ok' | 'error' | 'row' | 'end of rows' | 'other';
  /** Nothing, if it wasn't asked for. */
  readonly command?: Command;
  readonly status?: number;
  readonly errorCode?: number;
  readonly affectedRows?: number;
  readonly insertId?: number;
}

function statementOf(text: Buffer): Statement {
  const sql = text.toString();
  const name = nameOfMysql(sql.slice(0, LONGEST_SQL));
  return { sql, name, parameterCount: 0, columns: [], types: [], sentAhead: new Map() };
}

const isContinued = ({ start, end }: Packet): boolean => end - start - HEADER === LONGEST_PACKET;

export class Session {
  /** From the end of the login on, packets are wrapped in others, and can't be read. */
  isCompressed = false;
  /** Those of the server, and after the login those that both have. */
  #capabilities: number | undefined;
  readonly #statements = new Map<number, Statement>();
  readonly #unanswered: Command[] = [];
  #latest: Command | undefined;
  /** The client is sending the file of a LOAD DATA LOCAL, in which sequence numbers may come round to 0. */
  #isUploading = false;
  #isReplyContinued = false;
  /** How many definitions of parameters and columns, with their end marks, are still to come. */
  #definitionsLeft = 0;
  #isInRows = false;

  /** Whether queries and executions carry named attributes. */
  get hasAttributes(): boolean {
    return this.#has(CAPABILITIES.attributes);
  }

  /** The command that a client's packet begins, or goes on with. */
  request({ sequence, body }: Packet): Command {
    if (this.#latest && (sequence !== 0 || this.#isUploading)) {
      this.#isUploading &&= body.length > 0;
      return this.#latest;
    }
    const fields = new Fields(body);
    const code = this.#latest ? fields.integer(1) : COMMANDS.login;
    if (code === COMMANDS.login) this.#capabilities = (this.#capabilities ?? 0) & fields.integer(4);
    const isOneWay = ONE_WAY.includes(code);
    this.#latest = { code, statement: this.#statementIn(fields, code), isOneWay, isAnswered: false };
    if (!isOneWay) this.#unanswered.push(this.#latest);
    return this.#latest;
  }

  reply(packet: Packet): Answer {
    const { body } = packet;
    const [command] = this.#unanswered;
    const isRest = this.#isReplyContinued;
    this.#isReplyContinued = isContinued(packet);
    if (isRest) return { kind: 'other', command };
    if (body[0] === MARKS.error) {
      const errorCode = new Fields(body, 1).integer(2);
      if (errorCode === PROGRESS) return { kind: 'other', command };
      return this.#finish({ kind: 'error', command, errorCode });
    }
    if (this.#capabilities === undefined) return this.#greet(new Fields(body, 1));
    if (!command) return { kind: 'other' };
    if (this.#definitionsLeft > 0) return this.#define(body, command);
    if (!this.#isInRows && command.code !== COMMANDS.fetch && command.code !== COMMANDS.listFields)
      return this.#begin(body, command);
    // A row that begins with this byte has a value of 16 MB.
    if (body[0] !== MARKS.end || isContinued(packet)) return { kind: 'row', command };
    return this.#endResult({ kind: 'end of rows', command, status: this.#statusAtEnd(body) });
  }

  #has(capability: number): boolean {
    return ((this.#capabilities ?? 0) & capability) !== 0;
  }

  #statementIn(fields: Fields, code: number): Statement | undefined {
    if (code === COMMANDS.close) this.#statements.delete(fields.integer(4));
    if (WITH_STATEMENT.includes(code)) return this.#statements.get(fields.integer(4));
    if (code !== COMMANDS.query && code !== COMMANDS.prepare) return undefined;
    if (code === COMMANDS.query && this.hasAttributes) {
      const count = fields.count();
      fields.count();
      readParameters(fields, count, true, { types: [], sentAhead: new Map() });
    }
    const statement = statementOf(fields.bytes());
    if (code === COMMANDS.prepare) this.#statements.set(LATEST, statement);
    return statement;
  }

  #greet(fields: Fields): Answer {
    fields.terminated();
    // The connection's id, a part of the challenge and a filler; later the character set and the status.
    fields.bytes(13);
    const low = fields.integer(2);
    fields.bytes(3);
    this.#capabilities = low | (fields.integer(2) << 16);
    return { kind: 'greeting' };
  }

  /** Reads the first packet of a result. */
  #begin(body: Buffer, command: Command): Answer {
    const { code, statement } = command;
    const other: Answer = { kind: 'other', command };
    const endMarks = this.#has(CAPABILITIES.noEndOfColumns) ? 0 : 1;
    const fields = new Fields(body, 1);
    if (code === COMMANDS.login || code === COMMANDS.changeUser) {
      if (body[0] !== MARKS.ok) return other;
      this.isCompressed = this.#has(CAPABILITIES.zlib | CAPABILITIES.zstd);
    }
    if (code === COMMANDS.prepare && statement) {
      this.#statements.set(fields.integer(4), statement);
      const counts = [fields.integer(2), (statement.parameterCount = fields.integer(2))];
      this.#definitionsLeft = counts.reduce((sum, count) => sum + (count && count + endMarks), 0);
      return this.#definitionsLeft > 0 ? other : this.#finish(other);
    }
    if (code === COMMANDS.statistics || body[0] === MARKS.end) return this.#finish(other);
    if (body[0] === MARKS.ok) {
      const [affectedRows, insertId, status] = [fields.count(), fields.count(), fields.integer(2)];
      return this.#endResult({ kind: 'ok', command, affectedRows, insertId, status });
    }
    if (body[0] === MARKS.upload) {
      this.#isUploading = true;
      return other;
    }
    const head = new Fields(body);
    const count = head.count();
    // MariaDB may say that the columns are as they were.
    const areSent = head.isOver || head.integer(1) !== 0;
    if (statement && areSent) statement.columns = [];
    this.#definitionsLeft = (areSent ? count : 0) + endMarks;
    this.#isInRows = true;
    return other;
  }

  #define(body: Buffer, command: Command): Answer {
    const { code, statement } = command;
    const other: Answer = { kind: 'other', command };
    const isEndMark = body[0] === MARKS.end;
    if (!isEndMark) statement?.columns.push(typeOfColumn(body));
    if (--this.#definitionsLeft > 0) return other;
    if (code === COMMANDS.prepare) {
      // The definitions of its parameters came first.
      statement?.columns.splice(0, statement.parameterCount);
      return this.#finish(other);
    }
    const status = isEndMark ? this.#statusAtEnd(body) : 0;
    return status & STATUS.hasCursor ? this.#finish({ ...other, status }) : other;
  }

  #statusAtEnd(body: Buffer): number {
    const fields = new Fields(body, 1);
    // Two counts come first, or else the number of warnings.
    if (this.#has(CAPABILITIES.noEndOfColumns)) for (let left = 2; left > 0; left--) fields.count();
    else fields.bytes(2);
    return fields.integer(2);
  }

  #endResult(answer: Answer): Answer {
    this.#isInRows = false;
    return (answer.status ?? 0) & STATUS.moreResults ? answer : this.#finish(answer);
  }

  #finish(answer: Answer): Answer {
    const command = this.#unanswered.shift();
    if (command) command.isAnswered = true;
    this.#definitionsLeft = 0;
    this.#isInRows = false;
    return answer;
  }
}
