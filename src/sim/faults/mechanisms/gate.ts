// Keeps generated faults out of a stretch of a run. One that is due in it is skipped, not put off, and only
// what has taken effect is waited for. So a run's effects, as a schedule, still give the very same run.

import type { Cluster } from '../../cluster/cluster';
import type { Fault } from '../types';

/** A fault that has begun, and whose end is set. */
export interface OpenFault {
  readonly fault: Fault;
  /** It has reported an effect. */
  readonly hasActed: () => boolean;
  readonly end: () => void;
}

export class FaultGate {
  readonly open = new Set<OpenFault>();
  readonly #cluster: Cluster;
  readonly #governed = new WeakSet<Fault>();
  readonly #atNextClosing: (() => void)[] = [];
  #closings = 0;
  /** When the last message that a governed fault has touched is there. */
  #lateUntil = 0;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  get isClosed(): boolean {
    return this.#closings > 0;
  }

  /** Marks a fault as the search's, rather than the test's own. */
  govern(fault: Fault): void {
    this.#governed.add(fault);
  }

  /** Whether the fault must do nothing now. */
  stops(fault: Fault): boolean {
    return this.isClosed && this.#governed.has(fault);
  }

  /** Notes that the fault has touched a message, which now takes `delay` more than its latency. */
  noteMessage(fault: Fault, delay: number): void {
    if (!this.#governed.has(fault)) return;
    const { kernel, network } = this.#cluster;
    this.#lateUntil = Math.max(this.#lateUntil, kernel.now + delay + Math.max(...[network.latency].flat()));
  }

  /** For a fault that has no end, but must spring no surprise in a stretch without faults. */
  onClosing(fault: Fault, action: () => void): void {
    if (this.#governed.has(fault)) this.#atNextClosing.push(action);
  }

  /** No generated fault begins from now on. Returns the way to let them again. */
  close(): () => void {
    let isClosing = true;
    this.#closings++;
    for (const action of this.#atNextClosing.splice(0)) action();
    for (const { fault, hasActed, end } of this.open) if (this.#governed.has(fault) && !hasActed()) end();
    return () => {
      if (isClosing) this.#closings--;
      isClosing = false;
    };
  }

  get isAnyUnderWay(): boolean {
    const isLate = this.#cluster.kernel.now < this.#lateUntil;
    return isLate || [...this.open].some(({ fault }) => this.#governed.has(fault));
  }

  /** For a closed gate: waits until the generated faults that are under way have ended. */
  async outlast(): Promise<void> {
    const { kernel } = this.#cluster;
    if (kernel.now < this.#lateUntil) await kernel.waits.until(undefined, () => this.#lateUntil);
    await kernel.waits.until(
      () => !this.isAnyUnderWay,
      () => Infinity,
    );
  }
}
