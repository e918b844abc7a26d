/** A client's session in a store. */
export interface StoreSession {
  readonly id: string;
  /** The node that opened it, if one did. */
  readonly client: string | undefined;
  /** The process that opened it is still running. */
  readonly isClientAlive: boolean;
  /** The statement that it runs, or ran last. */
  readonly statement: string;
  /** Set while it is idle in a transaction, to a text that tells this transaction from its others. */
  readonly idleTransaction: string | undefined;
  /** The sessions that hold, or are ahead of it for, a lock that it wants. */
  readonly waitsFor: readonly string[];
}

/** What checks may ask of a store, whatever its kind. */
export interface StoreInspector {
  sessions(): Promise<StoreSession[]>;
  /** Makes each of its sequences skip `count` numbers, as rollbacks would. */
  skipSequences?(this: void, count: number): Promise<unknown>;
}
