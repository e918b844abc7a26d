/** The offsets of a start and an end in one direction of a connection. */
export type Range = readonly [start: number, end: number];

export interface Reply {
  readonly range: Range;
  readonly text: string;
  /** `text` with nothing cut, for the page. */
  readonly whole?: string;
  readonly isError?: boolean;
  /** The stream ends before the reply does. */
  readonly isPartial?: boolean;
}

/** An exchange as its bytes show it. It knows nothing of time or faults. */
export interface Call {
  /** As the story shows it, such as `http` or `grpc`. */
  readonly protocol: string;
  readonly name: string;
  readonly request: string;
  /** `request` with nothing cut, for the page. */
  readonly whole?: string;
  /** The end of `request`, which a line keeps when it must cut the rest. */
  readonly parameters?: string;
  /** The table, key or path that it may change. */
  readonly writes?: string;
  /** The one that it only reads. */
  readonly reads?: string;
  readonly range: Range;
  /** The server began it. */
  readonly isPush?: boolean;
  /** It wants no reply. */
  readonly isOneWay?: boolean;
  readonly isSetup?: boolean;
  /** A greeting that the client goes on without, if the server is too old to know it. */
  readonly mayFail?: boolean;
  readonly isPing?: boolean;
  /** Its client may open a connection long before it has anything to ask. */
  readonly isPooled?: boolean;
  /** The offset at which the asker took it back, and kept the connection. */
  readonly cancelledAt?: number;
  /** Names its transaction, if the calls of one may take several connections. None of them then opens it. */
  readonly transaction?: string;
  reply?: Reply;
  /** It begins a transaction, or ends one in this way. */
  boundary?: 'open' | 'committed' | 'rolled back';
}

/** Reads all that a client and its server wrote. Returns nothing if they speak another protocol. */
export type Decoder = (up: Buffer, down: Buffer) => Call[] | undefined;
