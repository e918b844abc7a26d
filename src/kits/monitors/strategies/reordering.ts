// Lets a strategy say in which order messages arrive.
//
// Fault model: a message is never early, only late: it waits while the strategy prefers another, for at most
// `maxDelay`. So each order is one that a slow network could produce, and a list of `delayMessage` faults spells
// it out. A late message keeps the place among simultaneous events that its send gave it, as it does under such
// a fault, which is what makes that list give the same run again.

import type { Cluster } from '../../../sim/cluster/cluster';
import type { Envelope } from '../../../sim/cluster/envelope';
import type { RandomSource } from '../../../sim/faults/effects';
import { Task } from '../../../sim/kernel/queue';

/** A strategy in one run. */
export interface Picker {
  add?(envelope: Envelope): void;
  /** One of the messages on their way, which are given oldest first. */
  pick(pending: readonly Envelope[]): Envelope;
}

export interface Bounds {
  readonly maxDelay: number;
  readonly duration: number;
}

interface Transit {
  readonly task: Task;
  /** When its latency alone would bring it. */
  readonly dueAt: number;
}

/** A real replica gets this long to answer a delivery or finish a broadcast, so that all is among the choices. */
const TIME_TO_GATHER = 10;

export class Reordering {
  readonly #cluster: Cluster;
  readonly #picker: Picker;
  readonly #bounds: Bounds;
  readonly #randomSource: RandomSource;
  readonly #pending = new Map<Envelope, Transit>();
  readonly #stopObserving: () => void;
  #newest: Envelope | undefined;
  #chosen: Envelope | undefined;
  #lastDelivered: Task | undefined;
  #isGathering = false;
  #endsAt: number | undefined;

  constructor(cluster: Cluster, picker: Picker, bounds: Bounds, randomSource: RandomSource) {
    const { kernel, network } = cluster;
    this.#cluster = cluster;
    this.#picker = picker;
    this.#bounds = bounds;
    this.#randomSource = randomSource;
    network.scheduler = { schedule: (envelope) => this.#carry(envelope) };
    // Between tasks, when the last recipient has sent all that it will.
    this.#stopObserving = kernel.observe(() => this.#choose());
    kernel.onClose(() => {
      // A failure may owe as much to what has not arrived.
      for (const [envelope, { task, dueAt }] of this.#pending) this.#report(envelope, task.time - dueAt);
    });
  }

  stop(): void {
    this.#cluster.network.scheduler = undefined;
    this.#stopObserving();
    for (const transit of this.#pending.values()) this.#wake(transit);
    this.#endsAt = -Infinity;
  }

  #carry(envelope: Envelope): void {
    const { kernel, network } = this.#cluster;
    const { sender, recipient, latency, isDuplicate } = envelope;
    const task = new Task(kernel.root, this.#knock, envelope);
    kernel.schedule(task, latency);
    // A copy follows its original by a set time, so a fault has decided about both.
    if (isDuplicate && this.#newest?.id === envelope.id) this.#pending.delete(this.#newest);
    const usual = sender.delays.link ?? network.latency;
    const isLateAlready = latency > (typeof usual === 'number' ? usual : usual[1]);
    if (isDuplicate || isLateAlready || sender === recipient) return;
    if (kernel.now >= (this.#endsAt ??= kernel.now + this.#bounds.duration)) return;
    this.#newest = envelope;
    if (sender.remote && this.#pending.size === 0) this.#gather();
    this.#pending.set(envelope, { task, dueAt: task.time });
    this.#picker.add?.(envelope);
  }

  #choose(): void {
    if (this.#chosen || this.#isGathering || this.#pending.size === 0) return;
    this.#chosen = this.#picker.pick([...this.#pending.keys()]);
    this.#wake(this.#pending.get(this.#chosen)!);
  }

  #wake({ task, dueAt }: Transit): void {
    const { now, queue } = this.#cluster.kernel;
    if (task.time === dueAt) return;
    const last = this.#lastDelivered;
    const canShareInstant = last?.time === now && last.order < task.order;
    queue.move(task, Math.min(task.time, canShareInstant ? now : now + 1));
  }

  readonly #knock = (envelope: Envelope): void => {
    const { kernel, network } = this.#cluster;
    const transit = this.#pending.get(envelope);
    if (transit) {
      const { task, dueAt } = transit;
      const latest = dueAt + this.#bounds.maxDelay;
      if (envelope !== this.#chosen && kernel.now < latest && this.#endsAt !== -Infinity) {
        kernel.queue.move(task, latest);
        return;
      }
      this.#pending.delete(envelope);
      this.#report(envelope, kernel.now - dueAt);
      if (envelope === this.#chosen) this.#endTurn(envelope, task);
    }
    network.arrive(envelope);
  };

  #endTurn({ recipient }: Envelope, task: Task): void {
    this.#chosen = undefined;
    this.#lastDelivered = task;
    if (recipient.remote) this.#gather();
  }

  #gather(): void {
    if (this.#isGathering) return;
    this.#isGathering = true;
    this.#cluster.kernel.after(TIME_TO_GATHER, () => (this.#isGathering = false));
  }

  #report({ from, to, type, nth }: Envelope, delay: number): void {
    if (delay <= 0) return;
    this.#cluster.faultLastsUntil(this.#cluster.kernel.now);
    this.#randomSource.report({ kind: 'delayMessage', from, to, type, nth, delay });
  }
}
