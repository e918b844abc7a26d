// `node.disk`, on the drive and the fault model of storage/. Operations take effect in the order of their calls, and
// finish in that order. Only a finished sync makes changes durable. An append may be torn anywhere, a `write` never.

import { types } from 'node:util';
import type { RandomStream } from '../kernel/random';
import type { CrashListener, Scope } from '../kernel/scope';
import { copyOf } from '../../support/copy';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { checkName } from '../../support/validate';
import type { Member } from './member';
import { Drive, type DriveFailure } from './storage/drive';
import { systemError } from './storage/errors';
import { loseUnsynced, type Medium, recordLoss } from './storage/unsynced';

/**
 * A node's storage, which outlasts its crashes. Changes that aren't synced may not.
 *
 * @example
 * await node.disk.append('wal', `${JSON.stringify(entry)}\n`);
 * await node.disk.sync('wal');
 */
export interface Disk {
  /** What the file holds, in the form it was written in; `undefined` if there is no such file. */
  read<T = unknown>(file: string): Promise<T | undefined>;
  /** Replaces the file with text, bytes or any other value that can be copied. */
  write(file: string, data: unknown): Promise<void>;
  /** Adds text to text or bytes to bytes, and a crash may tear it. Other values join a list, whole. */
  append(file: string, data: unknown): Promise<void>;
  /** Makes the changes called for so far durable: those of one file, or of all. */
  sync(file?: string): Promise<void>;
}

interface Change {
  readonly isAppend: boolean;
  readonly data: unknown;
}

class File implements Medium<Change> {
  readonly tornName = 'a torn append';
  readonly unsynced: Change[] = [];
  /** From the last `write` on. */
  #durable: Change[] = [];

  get last(): Change | undefined {
    return this.unsynced.at(-1) ?? this.#durable.at(-1);
  }

  get content(): unknown {
    const all = [...this.#durable, ...this.unsynced];
    const lastWrite = all.findLastIndex((change) => !change.isAppend);
    const current = all.slice(Math.max(0, lastWrite));
    const [first] = current;
    if (!first || (current.length === 1 && !first.isAppend)) return copyOf(first?.data);
    const form = formOf(first.data);
    if (form === 'text') return current.map(({ data }) => data).join('');
    if (form === 'bytes') return Buffer.concat(current.map(({ data }) => data as Uint8Array));
    return copyOf(current.flatMap(({ isAppend, data }) => (isAppend ? [data] : data)));
  }

  /** Returns what finishes a sync of the changes so far. */
  beginSync(): () => void {
    const { unsynced, last } = this;
    return () => unsynced.splice(0, unsynced.lastIndexOf(last!) + 1).forEach((change) => this.keep(change));
  }

  keep(change: Change): void {
    if (change.isAppend) this.#durable.push(change);
    else this.#durable = [change];
  }

  tear({ isAppend, data }: Change, random: RandomStream): Change | undefined {
    if (!isAppend || !(typeof data === 'string' || types.isUint8Array(data)) || data.length < 2)
      return undefined;
    return { isAppend, data: data.slice(0, random.integer(1, data.length - 1)) };
  }
}

function formOf(data: unknown): string {
  return typeof data === 'string' ? 'text' : types.isUint8Array(data) ? 'bytes' : 'records';
}

export class SimulatedDisk implements Disk {
  readonly #member: Member;
  readonly #files = new Map<string, File>();
  readonly #drive: Drive;
  #watchedBoot: Scope | undefined;
  #idleAt = 0;
  readonly #onCrash: CrashListener = (how) => {
    this.#idleAt = 0;
    if (how !== 'kill') this.#loseUnsynced();
  };

  constructor(member: Member) {
    this.#member = member;
    this.#drive = member.drive;
    // What a kill left unsynced is still at risk, also if no later boot touches the disk.
    member.crashListeners.add(this.#onCrash);
  }

  read<T>(file: string): Promise<T | undefined> {
    const content = this.#files.get(checkName('A file name', file))?.content as T | undefined;
    // The test may look at the disk of a node that is down.
    if (!this.#member.scope && this.#member.isCalledFromOutside) return Promise.resolve(content);
    return this.#operate('read', file, undefined, () => () => content);
  }

  write(file: string, data: unknown): Promise<void> {
    return this.#change(file, { isAppend: false, data: copyOf(data, 'data') });
  }

  append(file: string, data: unknown): Promise<void> {
    const last = this.#files.get(file)?.last;
    const holdsValue = last && !last.isAppend && formOf(last.data) === 'records' && !Array.isArray(last.data);
    if (last && (holdsValue || formOf(last.data) !== formOf(data))) {
      const held = holdsValue ? 'one value' : formOf(last.data);
      throw new UsageError(
        `Can't append ${formOf(data)} to ${show(file)}, which holds ${held}. Use write().`,
      );
    }
    return this.#change(file, { isAppend: true, data: copyOf(data, 'data') });
  }

  sync(file?: string): Promise<void> {
    if (file !== undefined) checkName('A file name', file);
    return this.#operate('sync', file, undefined, () => {
      const files = file === undefined ? [...this.#files.values()] : [this.#files.get(file)];
      const finishes = files.map((each) => each?.beginSync());
      return () => finishes.forEach((finish) => finish?.());
    });
  }

  #change(name: string, change: Change): Promise<void> {
    checkName('A file name', name);
    return this.#operate(change.isAppend ? 'append' : 'write', name, change.data, () => {
      const file = this.#files.get(name) ?? new File();
      this.#files.set(name, file);
      file.unsynced.push(change);
      return () => undefined;
    });
  }

  /** `begin` runs now, and returns what to do when the operation finishes. */
  #operate<T>(
    type: 'read' | 'write' | 'append' | 'sync',
    file: string | undefined,
    payload: unknown,
    begin: () => () => T,
  ): Promise<T> {
    const { kernel, name, actingScope: scope } = this.#member;
    if (!scope) return this.#member.refuseWhileDown(`${type} its disk`);
    if (this.#watchedBoot !== scope) {
      this.#watchedBoot = scope;
      scope.onEnd(this.#onCrash);
    }
    const failure = this.#failureOf(type);
    const finish = failure ? undefined : begin();
    const cause = kernel.trace.record('disk', name, { operation: type, file }, payload);
    const latency = this.#drive.drawLatency();
    this.#idleAt = Math.max(this.#idleAt, kernel.now + latency);
    const done = new Promise<T>((resolve, reject) => {
      const complete = (): void => {
        kernel.trace.cause = cause;
        const end = { operation: type, file, isEnd: true, code: failure };
        kernel.trace.cause = kernel.trace.record('disk', name, end);
        if (failure) reject(systemError(failure, type, file));
        else if (finish) resolve(finish());
      };
      kernel.after(this.#idleAt - kernel.now, complete, 0, scope);
    });
    return this.#member.isCalledFromOutside ? this.#member.unlessCrashed(done) : done;
  }

  #failureOf(type: string): DriveFailure | undefined {
    if (this.#drive.fails('EIO')) return 'EIO';
    return (type === 'write' || type === 'append') && this.#drive.fails('ENOSPC') ? 'ENOSPC' : undefined;
  }

  #loseUnsynced(): void {
    const { kernel, name: node, bootCount } = this.#member;
    for (const [name, file] of this.#files) {
      if (file.unsynced.length === 0) continue;
      const loss = loseUnsynced(file.unsynced, file, kernel.stream(`disk/${node}/${bootCount}/${name}`));
      if (loss.lost > 0) recordLoss(this.#member, name, loss);
    }
  }
}
