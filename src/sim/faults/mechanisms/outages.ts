import type { Member } from '../../cluster/member';
import type { CrashCause } from '../../kernel/scope';

type Kind = 'crash' | 'pause';

/** Crashes and pauses may overlap. A node comes back when the last one that covers it is over. */
export class Outages {
  readonly #open = { crash: new Map<Member, Set<object>>(), pause: new Map<Member, Set<object>>() };

  /** Returns the way to end this outage. */
  begin(kind: Kind, member: Member, how?: CrashCause): () => void {
    const end = this.open(kind, member);
    if (kind === 'pause') member.pause();
    else member.crash(how);
    return end;
  }

  /** Like {@link begin}, for a node that is out already. */
  open(kind: Kind, member: Member): () => void {
    const outage = {};
    const open = this.#open[kind].get(member) ?? new Set();
    this.#open[kind].set(member, open.add(outage));
    // A node that is yet to start late keeps to its own time.
    const isYetToStart = member.bootCount === 0;
    return () => {
      if (!open.delete(outage) || open.size > 0) return;
      if (!isYetToStart || member.bootCount > 0) this.endAll(kind, member);
    };
  }

  keepsDown(member: Member): boolean {
    return Boolean(this.#open.crash.get(member)?.size);
  }

  endAll(kind: Kind, member: Member): void {
    this.#open[kind].get(member)?.clear();
    if (kind === 'pause') member.resume();
    else member.start();
  }
}
