import type { Kernel } from '../../kernel/kernel';
import type { RandomStream } from '../../kernel/random';
import type { Range } from '../../../support/validate';
import type { EventFields } from '../../kernel/events';

const DEFAULT_PERSIST_DELAY: Range = [1, 5];

/** The ways in which a drive fails while its node runs on. */
export type DriveFailure = 'ENOSPC' | 'EIO';

/** What holds a node's `disk` and its volumes, and what faults do to it. */
export class Drive {
  /** Those in force. Each is told when it makes an operation fail. */
  readonly failures = new Set<{ readonly code: DriveFailure; readonly onHit: () => void }>();
  /** True while the event of a change to a volume is being recorded. */
  isRecordingChange = false;
  readonly #latencies: RandomStream;
  #countedAt = -1;
  #count = 0;

  constructor(
    readonly kernel: Kernel,
    readonly node: string,
    readonly delay: Range = DEFAULT_PERSIST_DELAY,
  ) {
    this.#latencies = kernel.stream(`disk/${node}`);
  }

  /** How many changes the node has made to volumes in this millisecond. */
  get recentChanges(): number {
    return this.#countedAt === Math.floor(this.kernel.now) ? this.#count : 0;
  }

  drawLatency(): number {
    return this.#latencies.within(this.delay);
  }

  /** Whether an operation that can fail in this way does so now. */
  fails(code: DriveFailure): boolean {
    if (this.failures.size === 0) return false;
    const failure = [...this.failures].find((each) => each.code === code);
    failure?.onHit();
    return failure !== undefined;
  }

  /** Records a change to a volume. */
  recordChange(fields: EventFields['disk']): number {
    const { kernel, node: name } = this;
    this.#count = this.recentChanges + 1;
    this.#countedAt = Math.floor(kernel.now);
    this.isRecordingChange = true;
    const seq = kernel.trace.record('disk', name, fields);
    this.isRecordingChange = false;
    return seq;
  }
}
