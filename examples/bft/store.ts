import type { Block, Disk } from 'jest-faultline';
import type { Lock, Position, Proposal } from './messages';

/** What a replica has promised at its height. It must be on disk before any peer hears of it. */
export interface Ballot extends Position {
  /** What it voted for in this round. */
  proposal?: Proposal;
  lock?: Lock;
}

/** All that a replica keeps through a crash. */
export class Store {
  constructor(private readonly disk: Disk) {}

  async load(): Promise<{ blocks: Block[]; ballot?: Ballot }> {
    const [blocks = [], ballot] = await Promise.all([
      this.disk.read<Block[]>('chain'),
      this.disk.read<Ballot>('ballot'),
    ]);
    return { blocks, ballot };
  }

  async saveBallot(ballot: Ballot) {
    await this.disk.write('ballot', ballot);
    await this.disk.sync('ballot');
  }

  async appendBlocks(blocks: Block[]) {
    await Promise.all(blocks.map((block) => this.disk.append('chain', block)));
    await this.disk.sync('chain');
  }
}
