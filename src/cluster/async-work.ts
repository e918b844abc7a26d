import type { Member } from './member';

/** The promises of async boot functions and of `node.run` that have neither settled nor met a crash. */
export class AsyncWork {
  readonly #pending = new Set<{ readonly member: Member; readonly startedAt: number }>();

  get isDone(): boolean {
    return this.#pending.size === 0;
  }

  /** When the oldest pending work began. */
  get firstStartedAt(): number {
    const [first] = this.#pending;
    return first?.startedAt ?? 0;
  }

  get members(): Set<Member> {
    return new Set([...this.#pending].map(({ member }) => member));
  }

  hasWorkOf(names: readonly string[]): boolean {
    return [...this.#pending].some(({ member }) => names.includes(member.name));
  }

  /** Notes work of the member's current boot. The result settles as `promise` does. */
  track<T>(member: Member, promise: PromiseLike<T>): Promise<T> {
    const work = { member, startedAt: member.kernel.now };
    const end = (): void => {
      this.#pending.delete(work);
      stopWatching?.();
    };
    const stopWatching = member.scope?.onEnd(end);
    if (stopWatching) this.#pending.add(work);
    const tracked = Promise.resolve(promise);
    tracked.then(end, end);
    return tracked;
  }
}
