import type { Member } from './member';

/** The promises of async boot functions and of `node.run` that have neither settled nor met a crash. */
export class AsyncWork {
  readonly #pending = new Set<{ readonly member: Member }>();
  readonly #lastEnds = new Map<Member, number>();

  get isDone(): boolean {
    return this.#pending.size === 0;
  }

  get members(): Set<Member> {
    return new Set([...this.#pending].map(({ member }) => member));
  }

  /** When the member's latest work settled. */
  lastEndOf(member: Member): number {
    return this.#lastEnds.get(member) ?? -Infinity;
  }

  /** Notes work of the member's current boot. The result settles as `promise` does. */
  track<T>(member: Member, promise: PromiseLike<T>): Promise<T> {
    const work = { member };
    const end = (): void => {
      if (this.#pending.delete(work)) this.#lastEnds.set(member, member.kernel.now);
      stopWatching?.();
    };
    const stopWatching = member.scope?.onEnd(end);
    if (stopWatching) this.#pending.add(work);
    const tracked = Promise.resolve(promise);
    tracked.then(end, end);
    return tracked;
  }
}
