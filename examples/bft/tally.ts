import type { Vote } from './messages';

/** The votes of one phase at one height. */
export class Tally {
  private readonly voters = new Map<string, Set<string>>();

  add({ round, blockId }: Vote, voter: string) {
    const key = `${round}/${blockId}`;
    this.voters.set(key, (this.voters.get(key) ?? new Set<string>()).add(voter));
  }

  count({ round, blockId }: Vote): number {
    return this.voters.get(`${round}/${blockId}`)?.size ?? 0;
  }
}
