import { ConversationLabels } from '../conversation';
import type { Protocol } from '../protocol';
import { decodeRedis } from './decode';
import { RedisConversation } from './labels';

export const redis: Protocol = {
  name: 'redis',
  labels: (isServer) => new ConversationLabels(new RedisConversation(), isServer),
  greeting: /^(HELLO|AUTH|INFO|REPLCONF|CLIENT [A-Z_]+)(:|$)/,
  decode: decodeRedis,
  // AUTH, alone or with a user, and the same within HELLO.
  secrets: [
    /\*2\r\n\$4\r\nauth\r\n\$\d+\r\n([^\r]*)/dgi,
    /(?:\*3|\nhello\r\n\$1\r\n\d)\r\n\$4\r\nauth\r\n\$\d+\r\n[^\r]*\r\n\$\d+\r\n([^\r]*)/dgi,
  ],
};
