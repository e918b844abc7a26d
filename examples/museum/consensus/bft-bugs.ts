// Classic mistakes in a BFT chain, each planted alone in the correct replica.

import { type Block, Mempool, type Node, type Tx } from 'jest-faultline';
import type { Vote } from '../../bft/messages';
import { Replica, type ReplicaState } from '../../bft/replica';
import { Tally } from '../../bft/tally';

/** Reserves the transactions of each block that it verifies, and doesn't free them when a sibling wins. */
class HoardingMempool extends Mempool {
  private readonly reserved = new Set<Tx['id']>();

  override verify(block: Block): boolean {
    const isValid = super.verify(block);
    if (isValid) for (const { id } of block.txs) this.reserved.add(id);
    return isValid;
  }

  protected override select(parent: string, limit: number): Tx[] {
    const free = super.select(parent, Infinity).filter(({ id }) => !this.reserved.has(id));
    return free.slice(0, limit);
  }
}

export class SiblingTxsNeverReturned extends Replica {
  constructor(node: Node<ReplicaState>, names: readonly string[]) {
    super(node, names, new HoardingMempool({ node }));
  }
}

export class QuorumOneTooSmall extends Replica {
  protected override get quorum() {
    return super.quorum - 1;
  }
}

/** Counts messages, not voters. */
class MessageTally extends Tally {
  private messages = 0;

  override add(vote: Vote) {
    super.add(vote, `message ${this.messages++}`);
  }
}

export class RepeatedVoteCounted extends Replica {
  protected override newTally() {
    return new MessageTally();
  }
}

export class LockIgnored extends Replica {
  protected override latestLock() {
    return undefined;
  }
}

export class CommitPhaseSkipped extends Replica {
  protected override onPrepared(block: Block) {
    super.onPrepared(block);
    void this.commit([block]);
  }
}
