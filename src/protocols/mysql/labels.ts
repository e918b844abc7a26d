import { BODY_SUFFIX, REPLY_SUFFIX, UNNAMED_DATA } from '../../support/message-types';
import type { Conversation, Frame } from '../conversation';
import { LONGEST_SQL } from '../sql';
import { COMMANDS, type Packet, packetAt } from './frames';
import { type Command, Session } from './session';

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
  readonly #session = new Session();

  readRequest(bytes: Buffer, start: number): Frame | undefined {
    if (this.#session.isCompressed) return COMPRESSED;
    const packet = headAt(bytes, start);
    return packet && { type: nameOf(this.#session.request(packet)), end: packet.end };
  }

  readReply(bytes: Buffer, start: number): Frame | undefined {
    if (this.#session.isCompressed) return COMPRESSED;
    const packet = headAt(bytes, start);
    if (!packet) return undefined;
    const { kind, command } = this.#session.reply(packet);
    const unasked = kind === 'greeting' ? 'mysql:greeting' : 'mysql:error';
    return { type: command ? nameOf(command) + REPLY_SUFFIX : unasked, end: packet.end };
  }
}
