// The framing of Postgres's protocol, version 3.

/** What stands in place of a version, in the requests that may come before a start-up message. */
export const REQUEST_CODES = { cancel: 80_877_102, ssl: 80_877_103, gss: 80_877_104 } as const;

export interface Message {
  /** Its letter. Empty for a client's first messages, which have none. */
  readonly type: string;
  /** As much of its content as is there. */
  readonly body: Buffer;
  readonly start: number;
  /** Past the end of the bytes, if the message isn't whole. */
  readonly end: number;
}

/** The message that begins at `start`, once its length is there. */
export function messageAt(bytes: Buffer, start: number, hasType = true): Message | undefined {
  const lengthAt = start + (hasType ? 1 : 0);
  if (lengthAt + 4 > bytes.length) return undefined;
  const end = lengthAt + Math.max(4, bytes.readUInt32BE(lengthAt));
  return {
    type: bytes.toString('latin1', start, lengthAt),
    body: bytes.subarray(lengthAt + 4, end),
    start,
    end,
  };
}

/** The whole messages from `start` on. */
export function* messagesIn(bytes: Buffer, start = 0): Generator<Message> {
  for (let message; (message = messageAt(bytes, start)) && message.end <= bytes.length; start = message.end)
    yield message;
}

/** The first `count` strings of a body, each of which ends with a NUL. */
export function stringsIn(body: Buffer, count: number): string[] {
  return body.toString().split('\0', count);
}
