import { BODY_SUFFIX, REPLY_SUFFIX } from '../../support/message-types';
import { type Message, messageAt, REQUEST_CODES, stringsIn } from './frames';
import { carriesLog, REPLICATION_COMMAND } from './replication';
import { LONGEST_SQL, nameOfSql } from '../sql';
import type { Conversation, Frame } from '../conversation';

const NAMES = {
  startup: 'postgres:startup',
  cancel: 'postgres:cancel',
  terminate: 'postgres:terminate',
  notification: 'postgres:notification',
  notice: 'postgres:notice',
  error: 'postgres:error',
  replication: 'postgres:replication',
  status: 'postgres:status',
  unknown: 'SQL',
} as const;
const PREPARE_SUFFIX = ':prepare';

const READY = 'Z';
/** The reply to a request for encryption is one bare byte. */
const ONE_BYTE = '';
/** For each message of a client's that gets a reply, the types of those that can end it. */
const LAST_REPLIES: Readonly<Record<string, string>> = {
  Q: READY,
  S: READY,
  F: READY,
  P: '1',
  B: '2',
  C: '3',
  D: 'Tn',
  E: 'CIs',
};

/** Whether the statement that was just parsed is run by the same write. */
function isBoundAt(bytes: Buffer, start: number): boolean {
  const next = messageAt(bytes, start);
  return (next?.type === 'D' ? messageAt(bytes, next.end) : next)?.type === 'B';
}

/** Names a session's messages after their statements: `INSERT charges`, `COMMIT`, `COMMIT:reply`. */
export class PostgresConversation implements Conversation {
  readonly #statements = new Map<string, string>();
  readonly #portals = new Map<string, string>();
  readonly #unanswered: { readonly name: string; readonly lastReplies: string }[] = [];
  #hasStarted = false;
  /** The client is a standby, or reads a stream of changes. */
  #isReplicating = false;
  /** Of the latest statement, which a Sync or a Describe goes with. */
  #name: string = NAMES.unknown;
  /** After an error the server skips all up to the next Sync, so the replies keep this name until then. */
  #failed: string | undefined;

  readRequest(bytes: Buffer, start: number): Frame | undefined {
    const message = messageAt(bytes, start, this.#hasStarted);
    if (!message || (message.end > bytes.length && message.body.length < LONGEST_SQL)) return undefined;
    if (!this.#hasStarted) return { type: this.#open(message), end: message.end };
    const name = this.#nameOf(message, bytes);
    const lastReplies = LAST_REPLIES[message.type];
    if (lastReplies) this.#unanswered.push({ name, lastReplies });
    // COPY FROM STDIN ignores the Sync that followed its Execute.
    if ('cf'.includes(message.type) && this.#unanswered.at(-2)?.lastReplies === LAST_REPLIES.E)
      this.#unanswered.pop();
    return { type: name, end: message.end };
  }

  readReply(bytes: Buffer, start: number): Frame | undefined {
    const [asked] = this.#unanswered;
    if (asked?.lastReplies === ONE_BYTE) {
      this.#unanswered.shift();
      return { type: asked.name + REPLY_SUFFIX, end: start + 1 };
    }
    const message = messageAt(bytes, start);
    if (!message) return undefined;
    const { type, end } = message;
    if (type === 'd' && this.#isReplicating) {
      if (message.body.length === 0 && end > bytes.length) return undefined;
      return { type: carriesLog(message) ? NAMES.replication : NAMES.status, end };
    }
    if (type === 'W') this.#isReplicating = true;
    if (type === READY) this.#isReplicating = false;
    if (type === 'A') return { type: NAMES.notification, end };
    if (!asked) return { type: type === 'E' ? NAMES.error : NAMES.notice, end };
    const name = this.#failed ?? asked.name;
    if (type === 'E') this.#failed = name;
    if (type === READY) {
      this.#unanswered.splice(0, this.#unanswered.findIndex(({ lastReplies }) => lastReplies === READY) + 1);
      this.#failed = undefined;
    } else if (asked.lastReplies.includes(type)) this.#unanswered.shift();
    return { type: name + REPLY_SUFFIX, end };
  }

  #open({ body }: Message): string {
    const code = body.length >= 4 ? body.readUInt32BE(0) : 0;
    if (code === REQUEST_CODES.cancel) return NAMES.cancel;
    this.#hasStarted = code !== REQUEST_CODES.ssl && code !== REQUEST_CODES.gss;
    this.#unanswered.push({ name: NAMES.startup, lastReplies: this.#hasStarted ? READY : ONE_BYTE });
    return NAMES.startup;
  }

  #nameOf({ type, body, end }: Message, bytes: Buffer): string {
    if (type === 'p') return NAMES.startup;
    if (type === 'X') return NAMES.terminate;
    if (type === 'd' && this.#isReplicating) return NAMES.status;
    if ('dcf'.includes(type)) return this.#name + BODY_SUFFIX;
    if (!'QPBE'.includes(type)) return this.#name;
    const [first = '', second = ''] = stringsIn(body.subarray(0, LONGEST_SQL), 2);
    if (type === 'Q') this.#name = REPLICATION_COMMAND.exec(first)?.[0] ?? nameOfSql(first);
    if (type === 'E') this.#name = this.#portals.get(first) ?? NAMES.unknown;
    if (type === 'B') this.#portals.set(first, (this.#name = this.#statements.get(second) ?? NAMES.unknown));
    if (type === 'P') {
      this.#statements.set(first, (this.#name = nameOfSql(second)));
      if (end <= bytes.length && !isBoundAt(bytes, end)) this.#name += PREPARE_SUFFIX;
    }
    return this.#name;
  }
}
