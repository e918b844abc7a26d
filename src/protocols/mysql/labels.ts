import { BODY_SUFFIX, REPLY_SUFFIX, UNNAMED_DATA } from '../../support/message-types';
import type { Conversation, Frame } from '../conversation';
import { LONGEST_SQL } from '../sql';
import { COMMANDS, type Packet, packetAt } from './frames';
import { type Command, DEADLOCK, Session, STATUS } from './session';

const NAMES: Partial<Record<number, string>> = {
  [COMMANDS.login]: 'mysql:login',
  [COMMANDS.changeUser]: 'mysql:login',
  [COMMANDS.use]: 'USE',
  [COMMANDS.ping]: 'mysql:ping',
  [COMMANDS.reset]: 'mysql:reset',
  [COMMANDS.close]: 'mysql:close',
  [COMMANDS.quit]: 'mysql:quit',
};
const SUFFIXES: Partial<Record<number, string>> = {
  [COMMANDS.prepare]: ':prepare',
  [COMMANDS.longData]: BODY_SUFFIX,
};
const BOUNDARY = /^(?:BEGIN|COMMIT|ROLLBACK)$/;
const COMPRESSED: Frame = { type: UNNAMED_DATA, end: Infinity };

function nameOf({ code, statement }: Command): string {
  return statement ? statement.name + (SUFFIXES[code] ?? '') : (NAMES[code] ?? 'mysql:command');
}

/** The packet at `start`, once enough of it is there to name it. */
function headAt(bytes: Buffer, start: number): Packet | undefined {
  const packet = packetAt(bytes, start);
  return packet && (packet.end <= bytes.length || packet.body.length >= LONGEST_SQL) ? packet : undefined;
}

/** Names a session's packets after their statements: `UPDATE stock`, `COMMIT`, `COMMIT:reply`. */
export class MysqlConversation implements Conversation {
  /** The latest that was sent. */
  statement = '';
  /** The number of the transaction that is open. */
  transaction: number | undefined;
  #transactions = 0;
  readonly #session = new Session();

  readRequest(bytes: Buffer, start: number): Frame | undefined {
    if (this.#session.isCompressed) return COMPRESSED;
    const packet = headAt(bytes, start);
    if (!packet) return undefined;
    const command = this.#session.request(packet);
    this.statement = command.statement?.sql ?? this.statement;
    return { type: nameOf(command), end: packet.end };
  }

  readReply(bytes: Buffer, start: number): Frame | undefined {
    if (this.#session.isCompressed) return COMPRESSED;
    const packet = headAt(bytes, start);
    if (!packet) return undefined;
    const { kind, command, status, errorCode } = this.#session.reply(packet);
    // A BEGIN, or a COMMIT AND CHAIN, ends one transaction and begins another.
    if (errorCode === DEADLOCK || BOUNDARY.test(command?.statement?.name ?? '')) this.transaction = undefined;
    if (status !== undefined)
      this.transaction =
        status & STATUS.inTransaction ? (this.transaction ?? ++this.#transactions) : undefined;
    const unasked = kind === 'greeting' ? 'mysql:greeting' : 'mysql:error';
    return { type: command ? nameOf(command) + REPLY_SUFFIX : unasked, end: packet.end };
  }
}
