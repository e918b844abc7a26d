import type { Snapshot } from './data-folder';

/** Follows one session, to take what tells of the real machine out of its replies. */
export interface Filter {
  saw(input: Buffer): void;
  /** It may keep an unfinished reply for the next call. */
  pass(output: Buffer): Buffer;
}

/** What is said in the server's place, and whether the connection ends with that. */
export interface Greeting {
  readonly reply: Buffer;
  readonly isLast?: boolean;
  /** How many of the client's bytes it answers, if more may follow them unasked. */
  readonly length?: number;
}

/** Stands between a node and the server, as a proxy does. Either side may keep bytes for its next call. */
export interface Relay {
  toServer(bytes: Buffer): Buffer;
  toClient(bytes: Buffer): Buffer;
}

export interface Arrival {
  /** The server restarted a moment ago. */
  readonly isWarmingUp: boolean;
  /** False for another store, whose TLS would be real. */
  readonly mayEncrypt: boolean;
}

/** How to run one kind of server, with the user's options. */
export interface Recipe {
  readonly title: string;
  /** It listens there on 0.0.0.0, unless it has a `socket`. */
  readonly port: number;
  /** The name of one of `PROTOCOLS`. */
  readonly protocol: string;
  /** It runs in the data folder. Words such as `NAME=value` before the program set variables. */
  readonly command: readonly string[];
  /** The name of a Unix socket there, if it is to be reached by that. */
  readonly socket?: string;
  readonly files: Snapshot;
  /** The milliseconds of the run that its setup took. Its clock shows none of them again. */
  readonly setupTime?: number;
  /** The milliseconds, under 1,000, that its start waits on timers. It begins that much early, to be ready in time. */
  readonly headStart?: number;
  /** What it logs once it listens, if that may take longer. */
  readonly readyLine?: string;
  /** What it logs as it exits, if an earlier start came in the same millisecond. It is then started a little later. */
  readonly clashLine?: string;
  /** Its requests take no seeded time, as in a setup. */
  readonly isInstant?: boolean;
  /** The number of the signal that asks it to shut down. */
  readonly stopSignal: number;
  /** Whether each session has a process. If not, one that wakes at a steady rate serves them all. */
  readonly forksPerSession: boolean;
  /** Whether a client can tell what random bytes it drew as it started. If not, runs share a snapshot of one start. */
  readonly needsSeedToStart: boolean;
  /** A session's input, sent before the snapshot is taken, for work that only a server's first session has. */
  readonly warmUp?: Buffer;
  /** Whether it will connect to another node unasked, as a replica does. */
  readonly dials?: boolean;
  /** Throws if the log of its start shows that it can't be simulated. */
  readonly checkLog?: (log: string) => void;
  /** For a server that a restart may empty: how to count what it holds, so that the run can say what was lost. */
  readonly contents?: { readonly noun: string; readonly request: Buffer; count(reply: Buffer): number };
  readonly filter?: () => Filter;
  readonly relay?: () => Relay;
  /** Gets a client's first bytes, until it gives nothing. From there on they are the server's. */
  readonly greet?: (bytes: Buffer, arrival: Arrival) => Greeting | 'unfinished' | undefined;
}
