import { ConversationLabels } from '../conversation';
import type { Protocol } from '../protocol';
import { decodeMysql } from './decode';
import { MysqlConversation } from './labels';
import { findLogins, maskPackets, PASSWORD_IN_SQL } from './secrets';

export const mysql: Protocol = {
  name: 'mysql',
  labels: (isServer) => new ConversationLabels(new MysqlConversation(), isServer),
  greeting: /^mysql:(greeting|login)(:|$)/,
  decode: decodeMysql,
  secrets: [findLogins, PASSWORD_IN_SQL],
  maskStream: maskPackets,
};
