// The framing of MongoDB's wire protocol. Drivers say all by OP_MSG, but for a first hello by OP_QUERY.

export const OPERATIONS = { reply: 1, query: 2004, compressed: 2012, message: 2013 } as const;

const HEADER = 16;
const FLAGS = { hasChecksum: 1, moreToCome: 2 } as const;
const BODY_SECTION = 0;
const SMALLEST_DOCUMENT = 5;

export interface Message {
  readonly id: number;
  readonly responseTo: number;
  readonly operation: number;
  /** As much of its content as is there. */
  readonly body: Buffer;
  readonly start: number;
  /** Past the end of the bytes, if the message isn't whole. */
  readonly end: number;
}

/** The message that begins at `start`, once its header is there. */
export function messageAt(bytes: Buffer, start: number): Message | undefined {
  if (start + HEADER > bytes.length) return undefined;
  const field = (index: number): number => bytes.readUInt32LE(start + 4 * index);
  const end = start + Math.max(HEADER, field(0));
  const body = bytes.subarray(start + HEADER, end);
  return { id: field(1), responseTo: field(2), operation: field(3), body, start, end };
}

/** The last may not be whole. */
export function* messagesIn(bytes: Buffer): Generator<Message> {
  for (let start = 0, message; (message = messageAt(bytes, start)); start = message.end) yield message;
}

function hasFlag({ operation, body }: Message, flag: number): boolean {
  return operation === OPERATIONS.message && ((body[0] ?? 0) & flag) !== 0;
}

/** A request that wants no reply, or a reply that another will follow unasked. */
export const hasMoreToCome = (message: Message): boolean => hasFlag(message, FLAGS.moreToCome);

/** A document or a section, each of which begins with its size. */
function sizedAt(bytes: Buffer, start: number): Buffer {
  const size = start + 4 <= bytes.length ? bytes.readUInt32LE(start) : 0;
  return bytes.subarray(start, start + Math.max(SMALLEST_DOCUMENT, size));
}

export interface Contents {
  /** The command or the reply, in BSON. Nothing, if it is compressed. */
  document?: Buffer;
  /** The lists that travel beside it, by the field that they stand for. */
  readonly sequences: Map<string, Buffer[]>;
}

export function contentsOf(message: Message): Contents {
  const { operation, body } = message;
  const contents: Contents = { sequences: new Map() };
  // Before the document stand flags, a collection's name and two counts; or flags, a cursor and two counts.
  if (operation === OPERATIONS.query) contents.document = sizedAt(body, body.indexOf(0, 4) + 9);
  if (operation === OPERATIONS.reply) contents.document = sizedAt(body, 20);
  if (operation !== OPERATIONS.message) return contents;
  const end = message.end - message.start - HEADER - (hasFlag(message, FLAGS.hasChecksum) ? 4 : 0);
  for (let at = 4, section; at < Math.min(end, body.length); at += 1 + section.length) {
    section = sizedAt(body, at + 1);
    if (body[at] === BODY_SECTION) {
      contents.document = section;
      continue;
    }
    const nameEnd = section.indexOf(0, 4);
    if (nameEnd < 0) break;
    const documents: Buffer[] = [];
    for (let next = nameEnd + 1; next < section.length; next += documents.at(-1)!.length)
      documents.push(sizedAt(section, next));
    contents.sequences.set(section.toString('utf8', 4, nameEnd), documents);
  }
  return contents;
}
