// The state machine that the log is applied to.

export type Operation = { op: 'get'; key: string } | { op: 'put' | 'append'; key: string; value: string };

/** A client numbers its operations, has one under way at a time, and keeps the number when it retries. */
export interface Command {
  client: string;
  seq: number;
  operation: Operation;
}

export class Store {
  readonly values = new Map<string, string>();
  private readonly sessions = new Map<string, { seq: number; output: string | null }>();

  /** A retry may be in the log twice. It takes effect once, and gets the first answer again. */
  apply({ client, seq, operation }: Command) {
    const last = this.sessions.get(client);
    if (last && seq <= last.seq) return last.output;
    const output = this.execute(operation);
    this.sessions.set(client, { seq, output });
    return output;
  }

  execute(operation: Operation) {
    const { key } = operation;
    const current = this.values.get(key) ?? '';
    if (operation.op === 'get') return current;
    this.values.set(key, operation.op === 'put' ? operation.value : current + operation.value);
    return null;
  }
}
