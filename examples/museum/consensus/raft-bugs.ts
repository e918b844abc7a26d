// Classic mistakes in Raft. Each overrides one method of the correct replica.

import { type Append, type AppendReply, Replica, type VoteRequest } from '../../raft/replica';
import type { Command } from '../../raft/store';

export class VoteNotPersisted extends Replica {
  protected castVote(candidate: string) {
    this.storage.votedFor = candidate;
  }
}

export class DuplicateVoteCounted extends Replica {
  private votesByTerm = new Map<number, number>();

  protected countVote() {
    const votes = (this.votesByTerm.get(this.storage.term) ?? 0) + 1;
    this.votesByTerm.set(this.storage.term, votes);
    return votes;
  }
}

export class LongestLogWins extends Replica {
  protected isUpToDate({ lastIndex }: VoteRequest) {
    return lastIndex >= this.storage.log.length;
  }
}

export class PreviousTermUnchecked extends Replica {
  protected continuesLog({ prevIndex }: Append) {
    return prevIndex <= this.storage.log.length;
  }
}

export class OldTermCommitted extends Replica {
  protected mayCommit() {
    return true;
  }
}

export class StaleRead extends Replica {
  protected onCommand(command: Command) {
    // It knows of all earlier commits once it has made one itself. It can't know of later ones.
    const isSettled = this.role === 'leader' && this.storage.termAt(this.commitIndex) === this.storage.term;
    if (isSettled && command.operation.op === 'get') return { output: this.store.execute(command.operation) };
    return super.onCommand(command);
  }
}

export class RetryAppliedTwice extends Replica {
  protected apply({ operation }: Command) {
    return this.store.execute(operation);
  }
}

export class AckBeforeSync extends Replica {
  protected async acknowledge(leader: string, reply: AppendReply) {
    this.node.send(leader, 'appendReply', reply);
  }
}
