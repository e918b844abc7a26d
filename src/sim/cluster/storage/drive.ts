import type { Kernel } from '../../kernel/kernel';
import type { RandomStream } from '../../kernel/random';
import { Attachment } from '../../../support/attachment';
import type { Range } from '../../../support/validate';
import type { Member } from '../member';

const DEFAULT_PERSIST_DELAY: Range = [1, 5];

/** The ways in which a drive fails while its node runs on. */
export type DriveFailure = 'ENOSPC' | 'EIO';

const drives = new Attachment<Member, Drive>();
const changeListeners = new Attachment<Kernel, Set<(member: Member) => void>>();

/** Told just after each change to a volume, before the code that made it goes on. */
export function changeListenersOf(kernel: Kernel): Set<(member: Member) => void> {
  const listeners = changeListeners.get(kernel) ?? new Set();
  changeListeners.set(kernel, listeners);
  return listeners;
}

/** What holds a node's `disk` and its volumes, and what faults do to it. */
export class Drive {
  /** Those in force. Each is told when it makes an operation fail. */
  readonly failures = new Set<{ readonly code: DriveFailure; readonly onHit: () => void }>();
  /** True while the event of a change to a volume is being recorded. */
  isRecordingChange = false;
  readonly #member: Member;
  readonly #latencies: RandomStream;
  #countedAt = -1;
  #count = 0;

  private constructor(member: Member) {
    this.#member = member;
    this.#latencies = member.kernel.stream(`disk/${member.name}`);
  }

  static of(member: Member): Drive {
    const drive = drives.get(member) ?? new Drive(member);
    drives.set(member, drive);
    return drive;
  }

  /** How many changes the node has made to volumes in this millisecond. */
  get recentChanges(): number {
    return this.#countedAt === Math.floor(this.#member.kernel.now) ? this.#count : 0;
  }

  drawLatency(): number {
    return this.#latencies.within(this.#member.delays.persist ?? DEFAULT_PERSIST_DELAY);
  }

  /** Whether an operation that can fail in this way does so now. */
  fails(code: DriveFailure): boolean {
    if (this.failures.size === 0) return false;
    const failure = [...this.failures].find((each) => each.code === code);
    failure?.onHit();
    return failure !== undefined;
  }

  /** Records a change to a volume. The node may have crashed when this returns. */
  recordChange(type: string, detail: string): number {
    const { kernel, name } = this.#member;
    this.#count = this.recentChanges + 1;
    this.#countedAt = Math.floor(kernel.now);
    this.isRecordingChange = true;
    const seq = kernel.trace.record('disk', name, { type, detail });
    this.isRecordingChange = false;
    for (const listener of changeListeners.get(kernel) ?? []) listener(this.#member);
    return seq;
  }
}
