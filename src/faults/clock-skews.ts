import type { Member } from '../cluster/member';

/** Skews of one node may overlap. The latest that is still in force sets its clock. */
export class ClockSkews {
  readonly #open = new Map<Member, { readonly offset: number }[]>();

  /** Returns the way to end this skew. */
  begin(member: Member, offset: number): () => void {
    const skew = { offset };
    const open = this.#open.get(member) ?? [];
    this.#open.set(member, open);
    open.push(skew);
    member.skewClock(offset);
    return () => {
      const index = open.indexOf(skew);
      if (index === -1) return;
      open.splice(index, 1);
      if (index === open.length) member.skewClock(open.at(-1)?.offset ?? 0);
    };
  }
}
