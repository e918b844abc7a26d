import type { Member } from '../../../sim/cluster/member';
import type { Task } from '../../../sim/kernel/queue';
import { refuse } from '../../../support/validate';
import type { ReplicaEvent } from '../wire/protocol';

/** A timeout that a replica has started, and that the server is to fire. */
export interface ReplicaTimeout {
  /** The id of the replica that started it. */
  readonly replica: string;
  /** The name that the replica gave it. */
  readonly type: string;
  /** In milliseconds. */
  readonly duration: number;
}

type Started = NonNullable<ReplicaEvent['timeout']>;

type PostTimeout = (body: { replica: string; type: string; duration: string }) => void;

interface Pending {
  readonly timeout: ReplicaTimeout;
  readonly fire: () => void;
  /** Takes it off the list and the clock. */
  readonly forget: () => void;
}

/** The timeouts of one run. A replica has at most one of each type: a second start replaces the first. */
export class Timeouts {
  readonly #pending = new Map<string, Pending>();
  /** Fired, and not yet confirmed by `TimeoutEnd`, which may come after the next `TimeoutStart`. */
  readonly #unconfirmed = new Map<string, number>();
  readonly #delayOf: (timeout: ReplicaTimeout) => number;
  readonly #post: PostTimeout;

  constructor(delayOf: (timeout: ReplicaTimeout) => number, post: PostTimeout) {
    this.#delayOf = delayOf;
    this.#post = post;
  }

  get pending(): ReplicaTimeout[] {
    return [...this.#pending.values()].map(({ timeout }) => timeout);
  }

  start(member: Member, { type, written, duration }: Started): void {
    const { kernel, name: replica, scope } = member;
    const key = keyOf(member, type);
    const timeout = { replica, type, duration };
    const delay = this.#delayOf(timeout);
    if (typeof delay !== 'number' || !(delay >= 0)) {
      refuse('The result of the option timeouts', 'a number of milliseconds, or Infinity', delay);
    }
    this.#pending.get(key)?.forget();
    const forget = (): void => {
      this.#pending.delete(key);
      stopWatching();
      if (task) kernel.cancel(task);
    };
    const fire = (): void => {
      forget();
      this.#unconfirmed.set(key, (this.#unconfirmed.get(key) ?? 0) + 1);
      kernel.trace.recordTimer(replica, type, undefined);
      this.#post({ replica, type, duration: written });
    };
    const task: Task | undefined =
      delay < Infinity ? kernel.after(Math.ceil(delay), fire, 0, scope) : undefined;
    const stopWatching = scope!.onEnd(forget);
    this.#pending.set(key, { timeout, fire, forget });
  }

  /** Confirms a timeout that was fired, or else calls one off. */
  end(member: Member, { type }: Started): void {
    const key = keyOf(member, type);
    const unconfirmed = this.#unconfirmed.get(key) ?? 0;
    if (unconfirmed > 1) this.#unconfirmed.set(key, unconfirmed - 1);
    else if (!this.#unconfirmed.delete(key)) this.#pending.get(key)?.forget();
  }

  /** Returns how many it fired. */
  fire({ replica, type }: { replica?: string; type?: string }): number {
    const due = [...this.#pending.values()].filter(
      ({ timeout }) =>
        (replica ?? timeout.replica) === timeout.replica && (type ?? timeout.type) === timeout.type,
    );
    for (const { fire } of due) fire();
    return due.length;
  }
}

function keyOf({ name, bootCount }: Member, type: string): string {
  return JSON.stringify([name, bootCount, type]);
}
