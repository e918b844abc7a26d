import { ConversationLabels } from '../conversation';
import type { Protocol } from '../protocol';
import { decodeMongodb } from './decode';
import { MongodbConversation } from './labels';
import { findInFields, findLogins } from './secrets';

export const mongodb: Protocol = {
  name: 'mongodb',
  labels: (isServer) => new ConversationLabels(new MongodbConversation(), isServer),
  greeting: /^mongodb:(hello|login)(:|$)/,
  decode: decodeMongodb,
  // What these find isn't sought elsewhere, as the user's name in a login would be.
  *encodedSecrets(text, find) {
    yield* findLogins(text);
    yield* findInFields(text, find);
  },
};
