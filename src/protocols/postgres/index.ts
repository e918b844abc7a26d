import { ConversationLabels } from '../conversation';
import type { Protocol, Span } from '../protocol';
import { decodePostgres } from './decode';
import { messageAt, messagesIn } from './frames';
import { PostgresConversation } from './labels';

// eslint-disable-next-line no-control-regex -- the protocol is binary
const START = /^(\0\0\0\x08\x04\xd2\x16[/0])*(?=\0\0[^]{2}\0\x03\0)/;

/** What a client logs in with: a password, its hash, or its part of SCRAM. */
function* findLogin(text: string): Generator<Span> {
  const startupAt = START.exec(text)?.[0].length;
  if (startupAt === undefined) return;
  const bytes = Buffer.from(text, 'latin1');
  for (const { type, body, end } of messagesIn(bytes, messageAt(bytes, startupAt, false)?.end)) {
    if (type !== 'p') return;
    yield [end - body.length, body.at(-1) === 0 ? end - 1 : end];
  }
}

export const postgres: Protocol = {
  name: 'postgres',
  labels: (isServer) => new ConversationLabels(new PostgresConversation(), isServer),
  greeting: /^(postgres:(startup|status)|IDENTIFY_SYSTEM|TIMELINE_HISTORY)(:|$)/,
  decode: decodePostgres,
  secrets: [findLogin],
};
