import { REPLY_SUFFIX } from '../../support/message-types';
import { type Token, tokenAt } from './frames';
import type { Conversation, Frame } from '../conversation';

const NAMES = {
  message: 'redis:message',
  replication: 'redis:replication',
  unknown: 'redis:command',
} as const;
const COMMAND = /^[A-Z][A-Z_.-]*$/;
const LONGEST_WORD = 32;
const WITH_SUBCOMMANDS =
  /^(?:ACL|CLIENT|CLUSTER|COMMAND|CONFIG|FUNCTION|MEMORY|OBJECT|PUBSUB|SCRIPT|XGROUP|XINFO)$/;
const SUBSCRIPTION = /^[PS]?(?:UN)?SUBSCRIBE$/;
const SYNC = /^P?SYNC$/;
const MESSAGE = /^[PS]?MESSAGE$/;

/** The command or keyword that the token at `start` holds: empty if it is none, and nothing if it isn't there yet. */
function wordAt(bytes: Buffer, start: number): { text: string; end: number } | undefined {
  const token = tokenAt(bytes, start);
  if (!token) return undefined;
  if (token.end - start > 2 * LONGEST_WORD) return { text: '', end: token.end };
  if (token.end > bytes.length) return undefined;
  const text = token.data?.toString('latin1').toUpperCase() ?? '';
  return { text: COMMAND.test(text) ? text : '', end: token.end };
}

/** One direction's values. Each token gets the name of the outermost value that it is in. */
class Values {
  #type = '';
  #tokensLeft = 0;

  constructor(private readonly name: (bytes: Buffer, first: Token, start: number) => string | undefined) {}

  read(bytes: Buffer, start: number): Frame | undefined {
    const token = tokenAt(bytes, start);
    if (!token) return undefined;
    if (this.#tokensLeft === 0) {
      const type = this.name(bytes, token, start);
      if (type === undefined) return undefined;
      [this.#type, this.#tokensLeft] = [type, 1];
    }
    this.#tokensLeft += token.children - 1;
    return { type: this.#type, end: token.end };
  }
}

/** The keywords of a command as it is typed into a terminal. Any other word is empty. */
function inlineWords(bytes: Buffer, start: number, end: number): string[] {
  const words = bytes.toString('latin1', start, end).toUpperCase().split(/\s+/, 3);
  return words.map((word) => (word.length <= LONGEST_WORD && COMMAND.test(word) ? word : ''));
}

function lastOfThree(bytes: Buffer, { type, children, end }: Token, start: number): string | undefined {
  if (type !== '*') return inlineWords(bytes, start, end)[2] ?? '';
  // The first two are there, since they named the command.
  return children === 3 ? wordAt(bytes, wordAt(bytes, wordAt(bytes, end)!.end)!.end)?.text : '';
}

function commandOf(bytes: Buffer, { type, children, end }: Token, start: number): string | undefined {
  if (type !== '*') {
    const [command = '', subcommand = ''] = inlineWords(bytes, start, end);
    return WITH_SUBCOMMANDS.test(command) ? `${command} ${subcommand}`.trim() : command;
  }
  const command = wordAt(bytes, end);
  if (!command || children < 2 || !WITH_SUBCOMMANDS.test(command.text)) return command?.text;
  const subcommand = wordAt(bytes, command.end);
  return subcommand && `${command.text} ${subcommand.text}`.trim();
}

/** Names a connection's messages after their commands, with no keys: `SET`, `CLIENT INFO`, `EXEC:reply`. */
export class RedisConversation implements Conversation {
  readonly #unanswered: string[] = [];
  #answered = 0;
  /** As CLIENT REPLY has set it. */
  #replyMode = 'ON';
  /** The client is a replica: it is answered no more, and gets a snapshot and then the primary's writes. */
  #isReplicating = false;
  readonly #requests = new Values((bytes, first, start) => this.#nameRequest(bytes, first, start));
  readonly #replies = new Values((bytes, first) => this.#nameReply(bytes, first));

  readRequest(bytes: Buffer, start: number): Frame | undefined {
    return this.#requests.read(bytes, start);
  }

  readReply(bytes: Buffer, start: number): Frame | undefined {
    if (this.#isReplicating && this.#unanswered.length === 0)
      return { type: NAMES.replication, end: bytes.length };
    return this.#replies.read(bytes, start);
  }

  #nameRequest(bytes: Buffer, first: Token, start: number): string | undefined {
    // The server doesn't answer an empty line or list.
    if (first.type === '*' ? first.children === 0 : first.type === '\r') return NAMES.unknown;
    const command = commandOf(bytes, first, start);
    if (command === undefined) return undefined;
    const name = command || NAMES.unknown;
    const mode = name === 'CLIENT REPLY' ? lastOfThree(bytes, first, start) : name === 'RESET' ? 'ON' : '';
    if (mode === undefined) return undefined;
    this.#isReplicating ||= SYNC.test(name);
    if (this.#isAnswered(mode) && !this.#isReplicating) this.#unanswered.push(name);
    return name;
  }

  /** `mode` is what this command sets, if anything. SKIP passes over itself and the next command. */
  #isAnswered(mode: string): boolean {
    const before = this.#replyMode;
    if (mode === 'ON' || mode === 'OFF' || (mode === 'SKIP' && before !== 'OFF')) {
      this.#replyMode = mode;
      return mode === 'ON';
    }
    if (before === 'SKIP') this.#replyMode = 'ON';
    return before === 'ON';
  }

  #nameReply(bytes: Buffer, { type, children, end }: Token): string | undefined {
    const asked = this.#unanswered[this.#answered];
    // RESP 2 has no mark for what was not asked for, but a subscriber may ask little else.
    const maySubscribe =
      asked === undefined || asked === 'PING' || asked === 'QUIT' || SUBSCRIPTION.test(asked);
    if (children > 0 && (type === '>' || (type === '*' && maySubscribe))) {
      const word = wordAt(bytes, end)?.text;
      if (word === undefined) return undefined;
      // Each channel of a subscription gets a reply of its own.
      if (SUBSCRIPTION.test(word) && word !== asked) return word + REPLY_SUFFIX;
      if (word !== asked && (type === '>' || MESSAGE.test(word))) return NAMES.message;
    }
    if (asked === undefined) return NAMES.message;
    // Shifting a long pipeline would take quadratic time.
    if (++this.#answered === this.#unanswered.length) this.#answered = this.#unanswered.length = 0;
    return asked + REPLY_SUFFIX;
  }
}
