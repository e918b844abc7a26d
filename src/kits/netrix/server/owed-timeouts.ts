/**
 * The timeouts that one replica still waits for. Netrix's clients remember theirs across `STOP` and `RESTART`, and
 * won't start one of the same type until it has fired. So this outlives a run, as `Timeouts` doesn't.
 */
export class OwedTimeouts {
  /** The duration as it was written, by type. */
  readonly #owed = new Map<string, string>();
  /** By type, those that were fired and that no `TimeoutEnd` has confirmed. `stale` of them are of an earlier boot. */
  readonly #unconfirmed = new Map<string, { count: number; stale: number }>();

  noteStart(type: string, written: string): void {
    this.#owed.set(type, written);
  }

  noteFiring(type: string): void {
    const { count = 0, stale = 0 } = this.#unconfirmed.get(type) ?? {};
    this.#owed.delete(type);
    this.#unconfirmed.set(type, { count: count + 1, stale });
  }

  awaitsEnd(type: string): boolean {
    return this.#unconfirmed.has(type);
  }

  /** Returns whether this `TimeoutEnd` is of an earlier boot, and so must not call off a timeout of this one. */
  noteEnd(type: string): boolean {
    const fired = this.#unconfirmed.get(type);
    if (!fired) {
      this.#owed.delete(type);
      return false;
    }
    if (--fired.count === 0) this.#unconfirmed.delete(type);
    return fired.stale > 0 && fired.stale-- > 0;
  }

  forget(): void {
    this.#owed.clear();
  }

  /** Ends a boot. Returns the timeouts that the caller must now fire. */
  settle(): [type: string, written: string][] {
    const owed = [...this.#owed];
    for (const [type] of owed) this.noteFiring(type);
    for (const fired of this.#unconfirmed.values()) fired.stale = fired.count;
    return owed;
  }
}
