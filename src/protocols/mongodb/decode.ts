import { ObjectId } from 'bson';
import { words } from '../../support/short-text';
import { plural } from '../../support/text';
import type { Call, Decoder, Reply } from '../decoder';
import { documentOf, type Fields, showFields, showValue } from './documents';
import { hasMoreToCome, type Message, messageAt, messagesIn, OPERATIONS } from './frames';
import { nameOfRequest, NAMES } from './labels';

/** What drivers and servers add to every message. Most of it differs between requests that mean the same. */
const ROUTINE_IN_REQUEST = /^(?:\$.*|lsid|txnNumber|autocommit|startTransaction|ordered|cursor|api[A-Z].*)$/;
const ROUTINE_IN_REPLY = /^(?:\$.*|ok|operationTime|opTime|electionId)$/;
const TITLES = new Map<string, string>([
  [NAMES.hello, 'hello'],
  [NAMES.login, 'log in'],
  [NAMES.unknown, 'command'],
]);
const COUNTED = new Map([
  ['insert', 'inserted'],
  ['update', 'matched'],
  ['delete', 'deleted'],
]);
/** The field in which a write lists its parts. They are shown first and bare, since a report's line is short. */
const LISTS = new Map([
  ['insert', 'documents'],
  ['update', 'updates'],
  ['delete', 'deletes'],
]);
const WRITE = /^(?:insert|update|delete|findAndModify) (.+)/;
const READ = /^(?:find|aggregate|count|distinct) (.+)/;
const ERRORS = { noSuchTransaction: 251, transactionCommitted: 256 } as const;

const fieldsOf = (value: unknown): Fields => (typeof value === 'object' && value ? (value as Fields) : {});
const itemsOf = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);
const plain = (value: unknown): string => (typeof value === 'string' ? value : showValue(value));

function describeUnread({ operation, start, end }: Message): string {
  return `(${plural(end - start, 'byte')}${operation === OPERATIONS.compressed ? ', compressed' : ''})`;
}

function callOf(message: Message, isFirst: boolean): Call {
  const type = nameOfRequest(message);
  const name = TITLES.get(type) ?? type;
  const command = documentOf(message);
  const { lsid, txnNumber, autocommit, maxAwaitTimeMS, readConcern } = command ?? {};
  const [verb = ''] = name.split(' ', 1);
  const list = LISTS.get(verb);
  const parts = list && command && list in command && showValue(itemsOf(command[list])).slice(1, -1);
  const isHidden = (field: string): boolean =>
    TITLES.has(type) ||
    field === list ||
    (field === verb && (name !== verb || command?.[field] === 1)) ||
    (field === 'collection' && verb === 'getMore') ||
    ROUTINE_IN_REQUEST.test(field) ||
    (field === 'readConcern' && !('level' in fieldsOf(readConcern)));
  const request = words(name, parts, command ? showFields(command, isHidden) : describeUnread(message));
  return {
    protocol: 'mongodb',
    name,
    request,
    whole: request,
    writes: WRITE.exec(name)?.[1],
    reads: READ.exec(name)?.[1],
    range: [message.start, message.end],
    // A monitor's hello is answered only when there is news, or after a while, so none is missed if a run ends first.
    isOneWay: hasMoreToCome(message) || (type === NAMES.hello && maxAwaitTimeMS !== undefined),
    isSetup: (type === NAMES.hello && isFirst) || type === NAMES.login || name === 'endSessions',
    isPing: (type === NAMES.hello && !isFirst) || name === 'ping',
    // A write that may be retried has a number too, but no `autocommit`.
    transaction: autocommit === false ? showValue([lsid, txnNumber]) : undefined,
  };
}

/** A command that fails for one document, or for want of replicas, is still `ok`. */
function errorIn(reply: Fields): Fields | undefined {
  const error = reply.ok ? (itemsOf(reply.writeErrors)[0] ?? reply.writeConcernError) : reply;
  return error === undefined ? undefined : fieldsOf(error);
}

/** A generated id is long and says little, and a report's line may be cut. */
function withIdLast(document: unknown): unknown {
  const { _id, ...rest } = fieldsOf(document);
  return _id instanceof ObjectId ? { ...rest, _id } : document;
}

/** A single document is shown, since what was read often explains what came next. */
function describeDocuments(documents: readonly unknown[]): string {
  return words(
    plural(documents.length, 'document'),
    documents.length === 1 && showValue(withIdLast(documents[0])),
  );
}

function describeResult(reply: Fields, call: Call): string {
  const [command = ''] = call.name.split(' ', 1);
  if (command === 'hello') return reply.isWritablePrimary || reply.ismaster ? 'primary' : 'not primary';
  if (call.isSetup) return 'ok';
  const { firstBatch, nextBatch } = fieldsOf(reply.cursor);
  if (firstBatch ?? nextBatch) return describeDocuments(itemsOf(firstBatch ?? nextBatch));
  if (command === 'findAndModify') {
    const isUpserted = 'upserted' in fieldsOf(reply.lastErrorObject);
    return words(isUpserted && 'upserted,', describeDocuments(reply.value ? [reply.value] : []));
  }
  const verb = COUNTED.get(command);
  if (!verb)
    return words(
      'ok',
      showFields(reply, (field) => ROUTINE_IN_REPLY.test(field)),
    );
  const upserted = itemsOf(reply.upserted).length;
  return [
    `${Number(plain(reply.n)) - upserted} ${verb}`,
    ...(reply.nModified === undefined ? [] : [`${plain(reply.nModified)} modified`]),
    ...(upserted > 0 ? [`${upserted} upserted`] : []),
    // The server knew the write from an earlier attempt, and didn't make it again.
    ...(reply.retriedStmtIds ? ['by an earlier attempt'] : []),
  ].join(', ');
}

function describeReply(reply: Fields, call: Call): Pick<Reply, 'text' | 'isError'> {
  const error = errorIn(reply);
  if (!error) return { text: describeResult(reply, call) };
  const labels = itemsOf(reply.errorLabels).map(plain).join(', ');
  const code = error.codeName ?? error.code;
  const title = words('error', code !== undefined && plain(code), labels && `(${labels})`);
  return { text: `${title}: ${plain(error.errmsg ?? '')}`, isError: true };
}

/** How this reply shows that the call's transaction ended. */
function endOf(reply: Fields, { name }: Call): Call['boundary'] {
  if (reply.code === ERRORS.transactionCommitted || (reply.ok && name === 'commitTransaction'))
    return 'committed';
  const isAborted =
    (reply.ok && name === 'abortTransaction') ||
    reply.code === ERRORS.noSuchTransaction ||
    reply.writeErrors !== undefined ||
    itemsOf(reply.errorLabels).includes('TransientTransactionError');
  return isAborted ? 'rolled back' : undefined;
}

/** MongoDB's commands. A reply names the request that it answers, or the reply that it follows. */
export const decodeMongodb: Decoder = (up, down) => {
  const first = messageAt(up, 0);
  const isRequest = first?.operation === OPERATIONS.query || first?.operation === OPERATIONS.message;
  if (!isRequest || first.responseTo !== 0 || first.end > up.length) return undefined;

  const calls: Call[] = [];
  const byId = new Map<number, Call>();
  for (const message of messagesIn(up)) {
    if (message.end > up.length) break;
    calls.push(callOf(message, message.start === 0));
    byId.set(message.id, calls.at(-1)!);
  }
  let streaming: Call | undefined;
  for (const message of messagesIn(down)) {
    const call = streaming ?? byId.get(message.responseTo);
    streaming = hasMoreToCome(message) ? call : undefined;
    if (!call) continue;
    const isPartial = message.end > down.length;
    const range = [message.start, Math.min(message.end, down.length)] as const;
    const reply = isPartial ? undefined : documentOf(message);
    const outcome = reply ? describeReply(reply, call) : { text: describeUnread(message) };
    if (call.isOneWay || call.reply) {
      const { protocol, name } = call;
      const isPing = call.isPing && !outcome.isError;
      const request = `${name}: ${outcome.text}`;
      calls.push({ protocol, name, request, range, isPush: true, isOneWay: true, isPing });
      continue;
    }
    call.reply = { range, isPartial, ...outcome, whole: outcome.text };
    if (reply && call.transaction) call.boundary = endOf(reply, call);
  }
  return calls;
};
