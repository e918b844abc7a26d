import { REPLY_SUFFIX } from '../../support/message-types';
import { words } from '../../support/short-text';
import type { Conversation, Frame } from '../conversation';
import { contentsOf, hasMoreToCome, type Message, messageAt } from './frames';

export const NAMES = { hello: 'mongodb:hello', login: 'mongodb:login', unknown: 'mongodb:command' } as const;

/** So much of a message is awaited before it is named. A long one's document isn't whole then, so no parser helps. */
const HEAD = 1_024;
/* eslint-disable no-control-regex -- BSON is binary */
/** A document's first field is the command, and its value often a collection. */
const COMMAND = /^[^]{4}(?:\x02(\w{1,64})\0[^]{4}([^\0]{1,255})\0|[^](\w{1,64})\0)/;
const COLLECTION = /\x02collection\0[^]{4}([^\0]{1,255})\0/;
/* eslint-enable no-control-regex */
/** For these it is a user's or a role's name, or code. */
const WITH_VALUE = /User|Role|^(?:users|roles)Info$|^eval$/;

/** Such as `insert orders` or `commitTransaction`. It holds no value. */
export function nameOfRequest(message: Message): string {
  const head = contentsOf(message).document?.toString('latin1', 0, HEAD) ?? '';
  const [, onCollection, first, alone] = COMMAND.exec(head) ?? [];
  const command = onCollection ?? alone;
  if (!command) return NAMES.unknown;
  if (/^(?:hello|ismaster)$/i.test(command)) return NAMES.hello;
  if (/^(?:saslStart|saslContinue|authenticate)$/.test(command)) return NAMES.login;
  const collection = command === 'getMore' ? COLLECTION.exec(head)?.[1] : !WITH_VALUE.test(command) && first;
  return words(command, collection && Buffer.from(collection, 'latin1').toString());
}

function headAt(bytes: Buffer, start: number): Message | undefined {
  const message = messageAt(bytes, start);
  return message && (message.end <= bytes.length || message.body.length >= HEAD) ? message : undefined;
}

/** Names a connection's messages after their commands: `insert orders`, `commitTransaction:reply`. */
export class MongodbConversation implements Conversation {
  readonly #unanswered = new Map<number, string>();
  /** The name of the request whose replies go on coming, as those to a monitor's hello do. */
  #streaming: string | undefined;

  readRequest(bytes: Buffer, start: number): Frame | undefined {
    const message = headAt(bytes, start);
    if (!message) return undefined;
    const type = nameOfRequest(message);
    if (!hasMoreToCome(message)) this.#unanswered.set(message.id, type);
    return { type, end: message.end };
  }

  readReply(bytes: Buffer, start: number): Frame | undefined {
    const message = headAt(bytes, start);
    if (!message) return undefined;
    const name = this.#streaming ?? this.#unanswered.get(message.responseTo) ?? NAMES.unknown;
    if (!this.#streaming) this.#unanswered.delete(message.responseTo);
    this.#streaming = hasMoreToCome(message) ? name : undefined;
    return { type: name + REPLY_SUFFIX, end: message.end };
  }
}
