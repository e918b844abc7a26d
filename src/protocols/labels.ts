/** Bytes that travel as one message. */
export interface Part {
  readonly type: string;
  readonly bytes: Buffer;
}

/** Names what one end of a connection sends. */
export interface Labels {
  /** Divides what this end writes into messages. */
  split(bytes: Buffer): Part[];
  /** Takes note of what the other end sent. */
  saw(type: string, bytes: Buffer): void;
}
