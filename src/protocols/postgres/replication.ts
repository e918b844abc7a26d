// What a standby and its primary say to each other.

import { plural } from '../../support/text';
import type { Call } from '../decoder';
import type { Message } from './frames';

export const REPLICATION_COMMAND =
  /^(?:IDENTIFY_SYSTEM|TIMELINE_HISTORY|START_REPLICATION|BASE_BACKUP|[A-Z]+_REPLICATION_SLOT)\b/;

/** Its letter, two positions in the log and a time. */
const LOG_HEADER = 25;

/** Whether a message of the stream holds a part of the log. The others say how far each side has got. */
export function carriesLog({ body }: Message): boolean {
  return body.toString('latin1', 0, 1) === 'w';
}

export function streamedCall(message: Message, isPush: boolean): Call {
  const isLog = isPush && carriesLog(message);
  const name = isLog ? 'replicate' : 'replication status';
  return {
    protocol: 'postgres',
    name,
    request: isLog ? `${name} ${plural(message.body.length - LOG_HEADER, 'byte')} of log` : name,
    range: [message.start, message.end],
    isPush,
    isOneWay: true,
    isSetup: true,
  };
}
