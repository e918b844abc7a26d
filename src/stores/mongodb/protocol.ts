// The exchanges of `command`: a document in an OP_MSG, and one back.

import { deserialize, type Document, Long, serialize } from 'bson';
import type { Dialogue, Exchange } from '../guest/test-sessions';
import { DATABASE } from './installation';

const OP_MSG = 2013;
/** The header, the flags and the kind of the only section. */
const DOCUMENT_AT = 21;

interface Failure {
  errmsg?: string;
}

interface Reply extends Failure {
  ok: number;
  writeErrors?: Failure[];
  cursor?: { id: number | Long; ns: string; firstBatch?: unknown[]; nextBatch?: unknown[] };
  $clusterTime?: unknown;
  operationTime?: unknown;
}

function exchangeOf(command: Document): Exchange<Reply> {
  const request = Buffer.concat([Buffer.alloc(DOCUMENT_AT), serialize(command)]);
  request.writeInt32LE(request.length, 0);
  request.writeInt32LE(OP_MSG, 12);
  return {
    request,
    parse(bytes) {
      if (bytes.length < DOCUMENT_AT || bytes.length < bytes.readInt32LE(0)) return undefined;
      const reply = deserialize(bytes.subarray(DOCUMENT_AT)) as Reply;
      // They are for drivers, and would make replies differ that say the same.
      delete reply.$clusterTime;
      delete reply.operationTime;
      const failure = reply.ok ? reply.writeErrors?.[0] : reply;
      return failure ? { error: Object.assign(new Error(failure.errmsg), failure) } : { reply };
    },
  };
}

/** Reads a cursor to its end, so that no check sees only the first 101 documents. */
export function commandDialogue(command: Document): Dialogue<unknown> {
  const $db = (command.$db as unknown) ?? DATABASE;
  const first = exchangeOf({ ...command, $db });
  return async (line) => {
    const outcome = await line(first);
    const cursor = outcome && 'reply' in outcome ? outcome.reply.cursor : undefined;
    while (cursor?.firstBatch && cursor.id !== 0) {
      const collection = cursor.ns.slice(cursor.ns.indexOf('.') + 1);
      const more = await line(exchangeOf({ getMore: Long.fromValue(cursor.id), collection, $db }));
      if (!more || 'error' in more) return more;
      const { id = 0, nextBatch = [] } = more.reply.cursor ?? {};
      cursor.id = id;
      cursor.firstBatch = cursor.firstBatch.concat(nextBatch);
      // One that tails a collection has no end.
      if (nextBatch.length === 0) break;
    }
    return outcome;
  };
}
