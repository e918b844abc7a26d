/** What one boot's process is started with. */
export interface Launch {
  readonly pid: number;
  /** Unset while it is the same as the test's. */
  env: Record<string, string> | undefined;
  /** Set by `node.main`. */
  main?: { readonly argv: string[] };
  /** Whether its main module is waiting at a top-level `await`. */
  isAwaiting?: boolean;
  /** Set once the boot has used `process`. */
  handlers?: SignalHandlers;
  /** Whether it has ever listened, on a socket or for messages, which makes it a service and no one-off job. */
  hasListened?: boolean;
  /** Whether a fault or the test has sent it a signal. */
  wasSignalled?: boolean;
  /** What keeps it alive by watching for something: file watchers, message ports and listeners for ticks. */
  watchers?: Set<object>;
}

/** A boot's listeners on `process`, which the node layer keeps. */
export interface SignalHandlers {
  listensTo(signal: string): boolean;
  handle(signal: string, number: number): void;
  /** From now on, lets the process end once it has nothing left to do, if it is one that does. */
  watchForEnd(): void;
}
