// What Raft must remember across a crash, kept as a write-ahead log of one JSON record a line.

import type { Disk } from 'jest-faultline';
import type { Command } from './store';

/** A leader opens its term with an entry that has no command. */
export interface Entry {
  term: number;
  command?: Command;
}

type WalRecord = { term: number; votedFor?: string } | { after: number; entries: Entry[] };

const FILE = 'wal';

/** Changes show in memory at once. Nothing that depends on one may be promised before `durable()`. */
export class Storage {
  term = 0;
  votedFor: string | undefined;
  /** Indices count from 1, so the entry at index `i` is `log[i - 1]`. */
  readonly log: Entry[] = [];
  private lastSync: Promise<unknown> = Promise.resolve();

  constructor(private readonly disk: Disk) {}

  async load() {
    const text = (await this.disk.read<string>(FILE)) ?? '';
    const whole = text.slice(0, text.lastIndexOf('\n') + 1);
    for (const line of whole.split('\n').slice(0, -1)) this.apply(JSON.parse(line));
    if (whole === text) return;
    // A crash tore the last record. It was never acknowledged, and the next one mustn't run into it.
    await this.disk.write(FILE, whole);
    await this.disk.sync(FILE);
  }

  termAt(index: number) {
    return index === 0 ? 0 : this.log[index - 1]?.term;
  }

  saveVote(term: number, votedFor?: string) {
    this.save({ term, votedFor });
  }

  /** Replaces all entries after the index `after`. */
  saveEntries(after: number, entries: Entry[]) {
    this.save({ after, entries });
  }

  /** Resolves once all changes so far will survive a crash. */
  durable() {
    return this.lastSync;
  }

  private save(record: WalRecord) {
    this.apply(record);
    // The disk keeps the order of calls, so the sync covers the append.
    this.lastSync = Promise.all([
      this.disk.append(FILE, `${JSON.stringify(record)}\n`),
      this.disk.sync(FILE),
    ]);
  }

  private apply(record: WalRecord) {
    if ('entries' in record) this.log.splice(record.after, Infinity, ...record.entries);
    else [this.term, this.votedFor] = [record.term, record.votedFor];
  }
}
