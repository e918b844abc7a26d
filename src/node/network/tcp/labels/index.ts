// Names a connection's data, so that faults can aim at it. HTTP is told by its bytes. A store says what it speaks,
// so the data of a user's own stand-in for one stays `tcp:data`.

import type { Member } from '../../../../sim/cluster/member';
import { beginsHttp2 } from '../../../../protocols/http2/frames';
import { Attachment } from '../../../../support/attachment';
import type { Protocol } from '../segment';
import { ConversationLabels } from '../../../../protocols/conversation';
import { HttpLabels } from '../../../../protocols/http/labels';
import { Http2Labels } from '../../../../protocols/http2/labels';
import type { Labels, Part } from '../../../../protocols/labels';
import { PostgresConversation } from '../../../../protocols/postgres/labels';
import { RedisConversation } from '../../../../protocols/redis/labels';

const CONVERSATIONS = { postgres: PostgresConversation, redis: RedisConversation };

/** What the servers of these nodes speak. */
export const protocols = new Attachment<Member, Protocol>();

/** The first bytes, in either direction, tell the version of HTTP. */
class WebLabels implements Labels {
  #chosen: Labels | undefined;

  split(bytes: Buffer): Part[] {
    return this.#labelsFor(bytes).split(bytes);
  }

  saw(type: string, bytes: Buffer): void {
    this.#labelsFor(bytes).saw(type, bytes);
  }

  #labelsFor(bytes: Buffer): Labels {
    return (this.#chosen ??= beginsHttp2(bytes) ? new Http2Labels() : new HttpLabels());
  }
}

/** The labels for one end of a connection. */
export function labelsFor(protocol?: Protocol, isServer = false): Labels {
  // A recording may name a protocol that this version doesn't know.
  return protocol && Object.hasOwn(CONVERSATIONS, protocol)
    ? new ConversationLabels(new CONVERSATIONS[protocol](), isServer)
    : new WebLabels();
}
