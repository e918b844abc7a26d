// One Raft server, after Ongaro and Ousterhout's paper, without snapshots or membership changes.
//
// Each handler makes all its changes before its first `await`, and then only waits for the disk to send
// what it has decided. So handlers never interleave, and a late answer is just a slow message.

import type { Node } from 'jest-faultline';
import { type Entry, Storage } from './storage';
import { type Command, Store } from './store';

export interface Config {
  names: string[];
  /** The most entries in one message. */
  maxBatch: number;
}

export interface Status {
  role: 'follower' | 'candidate' | 'leader';
  term: number;
  commitIndex: number;
}

export type Answer = { output: string | null } | { tryInstead: string | undefined };

export type VoteRequest = { term: number; lastIndex: number; lastTerm: number };
type Vote = { term: number; granted: boolean };
export type Append = { term: number; prevIndex: number; prevTerm: number; entries: Entry[]; commit: number };
/** On success the follower's log matches up to `index`. Otherwise it may match up to there at most. */
export type AppendReply = { term: number; success: boolean; index: number };

const HEARTBEAT = 75;
const ELECTION_TIMEOUT = 150;

export class Replica {
  readonly store = new Store();
  protected readonly storage: Storage;
  protected role: Status['role'] = 'follower';
  protected commitIndex = 0;
  protected readonly majority: number;
  private readonly peers: string[];
  private leader: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly voters = new Set<string>();
  /** On a leader: the next index to send to each server, and the last one known to be on its disk. */
  private progress = new Map<string, { next: number; match: number }>();
  /** On a leader: the clients that wait for an index to commit. */
  private readonly waiting = new Map<number, (answer: Answer) => void>();

  constructor(
    protected readonly node: Node<Status>,
    private readonly config: Config,
  ) {
    this.storage = new Storage(node.disk);
    this.peers = config.names.filter((name) => name !== node.name);
    this.majority = Math.floor(config.names.length / 2) + 1;
  }

  async start() {
    await this.storage.load();
    this.listen('requestVote', this.onVoteRequest);
    this.listen('vote', this.onVote);
    this.listen('append', this.onAppend);
    this.listen('appendReply', this.onAppendReply);
    this.node.handle<Command>('command', (command) => this.onCommand(command));
    this.resetElectionTimer();
    this.publish();
  }

  private listen<M extends { term: number }>(type: string, handler: (message: M, from: string) => unknown) {
    this.node.on<M>(type, (message, from) => {
      if (message.term > this.storage.term) {
        this.storage.saveVote(message.term);
        this.follow(undefined);
      }
      return handler.call(this, message, from);
    });
  }

  private publish() {
    this.node.state = { role: this.role, term: this.storage.term, commitIndex: this.commitIndex };
  }

  private follow(leader: string | undefined) {
    if (this.role === 'leader') this.resetElectionTimer();
    this.role = 'follower';
    this.leader = leader;
    // Their entries may yet commit. The store makes it safe to send them again.
    for (const answer of this.waiting.values()) answer({ tryInstead: leader });
    this.waiting.clear();
    this.publish();
  }

  // Elections

  private resetElectionTimer() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.campaign(), ELECTION_TIMEOUT * (1 + Math.random()));
  }

  protected async campaign() {
    const { storage, node } = this;
    const term = storage.term + 1;
    const lastIndex = storage.log.length;
    const request = { term, lastIndex, lastTerm: storage.termAt(lastIndex) };
    storage.saveVote(term, node.name);
    this.role = 'candidate';
    this.leader = undefined;
    this.voters.clear();
    this.resetElectionTimer();
    this.publish();
    await storage.durable();
    for (const peer of this.peers) node.send(peer, 'requestVote', request);
    this.onVote({ term, granted: true }, node.name);
  }

  private async onVoteRequest(request: VoteRequest, candidate: string) {
    const { term, votedFor = candidate } = this.storage;
    const granted = request.term === term && votedFor === candidate && this.isUpToDate(request);
    if (granted) {
      this.castVote(candidate);
      this.resetElectionTimer();
    }
    await this.storage.durable();
    this.node.send(candidate, 'vote', { term, granted });
  }

  /** A committed entry is on a majority, so this rule lets only a server that has it win. */
  protected isUpToDate({ lastIndex, lastTerm }: VoteRequest) {
    const ownIndex = this.storage.log.length;
    const ownTerm = this.storage.termAt(ownIndex);
    return lastTerm > ownTerm || (lastTerm === ownTerm && lastIndex >= ownIndex);
  }

  protected castVote(candidate: string) {
    this.storage.saveVote(this.storage.term, candidate);
  }

  private onVote({ term, granted }: Vote, voter: string) {
    if (this.role !== 'candidate' || term !== this.storage.term || !granted) return;
    if (this.countVote(voter) >= this.majority) this.lead();
  }

  /** Returns the number of votes so far. */
  protected countVote(voter: string) {
    return this.voters.add(voter).size;
  }

  private lead() {
    const next = this.storage.log.length + 1;
    this.role = 'leader';
    this.progress = new Map(this.config.names.map((name) => [name, { next, match: 0 }]));
    clearTimeout(this.timer);
    this.timer = setInterval(() => this.peers.forEach((peer) => this.replicate(peer)), HEARTBEAT);
    this.publish();
    // Entries of earlier terms commit only along with one of this term, and no client need send one.
    void this.propose(undefined);
  }

  // Replication: the leader

  /** Reads go through the log too: only a commit proves that no other server has taken over. */
  protected onCommand(command: Command): Answer | Promise<Answer> {
    if (this.role !== 'leader') return { tryInstead: this.leader };
    return new Promise((answer) => {
      this.waiting.set(this.storage.log.length + 1, answer);
      void this.propose(command);
    });
  }

  private async propose(command: Command | undefined) {
    const { storage } = this;
    const { term } = storage;
    const index = storage.log.length + 1;
    storage.saveEntries(index - 1, [{ term, command }]);
    for (const peer of this.peers) this.replicate(peer);
    // The leader writes while its followers do, and like them counts only once it has synced.
    await storage.durable();
    this.onAppendReply({ term, success: true, index }, this.node.name);
  }

  private replicate(peer: string) {
    const { storage } = this;
    const prevIndex = this.progress.get(peer).next - 1;
    this.node.send(peer, 'append', {
      term: storage.term,
      prevIndex,
      prevTerm: storage.termAt(prevIndex),
      entries: storage.log.slice(prevIndex, prevIndex + this.config.maxBatch),
      commit: this.commitIndex,
    });
  }

  private onAppendReply({ term, success, index }: AppendReply, from: string) {
    if (this.role !== 'leader' || term !== this.storage.term) return;
    const progress = this.progress.get(from);
    const before = progress.next;
    // Replies may be late or doubled, so none takes back what is known.
    if (success) progress.match = Math.max(progress.match, index);
    progress.next = Math.max(progress.match + 1, success ? before : Math.min(before, index + 1));
    const isBehind = progress.next !== before && progress.next <= this.storage.log.length;
    if (isBehind && from !== this.node.name) this.replicate(from);

    const matches = [...this.progress.values()].map(({ match }) => match).sort((a, b) => b - a);
    const onMajority = matches[this.majority - 1];
    if (this.mayCommit(onMajority)) this.commitUpTo(onMajority);
  }

  /** An older term's entry can still be overwritten when a majority has it (figure 8 of the paper). */
  protected mayCommit(index: number) {
    return this.storage.termAt(index) === this.storage.term;
  }

  // Replication: a follower

  private async onAppend(append: Append, leader: string) {
    const { term } = this.storage;
    if (append.term < term) return this.node.send(leader, 'appendReply', { term, success: false, index: 0 });
    if (this.leader !== leader) this.follow(leader);
    this.resetElectionTimer();
    const success = this.continuesLog(append);
    const index = success ? this.takeEntries(append) : this.lastPossibleMatch(append.prevIndex);
    await this.acknowledge(leader, { term, success, index });
  }

  protected continuesLog({ prevIndex, prevTerm }: Append) {
    return this.storage.termAt(prevIndex) === prevTerm;
  }

  /** Returns the index up to which the log now matches the leader's. */
  private takeEntries({ prevIndex, entries, commit }: Append) {
    // Only a conflict cuts the log: a late message mustn't remove what a later one brought.
    const firstNew = entries.findIndex(({ term }, i) => this.storage.termAt(prevIndex + i + 1) !== term);
    if (firstNew >= 0) this.storage.saveEntries(prevIndex + firstNew, entries.slice(firstNew));
    const matched = prevIndex + entries.length;
    this.commitUpTo(Math.min(commit, matched));
    return matched;
  }

  /** Skips the whole term that conflicts, so that the leader needn't step back one entry at a time. */
  private lastPossibleMatch(prevIndex: number) {
    const { log } = this.storage;
    if (prevIndex > log.length) return log.length;
    return log.findIndex(({ term }) => term === log[prevIndex - 1].term);
  }

  protected async acknowledge(leader: string, reply: AppendReply) {
    await this.storage.durable();
    this.node.send(leader, 'appendReply', reply);
  }

  // Applying the log

  private commitUpTo(last: number) {
    if (last <= this.commitIndex) return;
    while (this.commitIndex < last) {
      const index = ++this.commitIndex;
      const { term, command } = this.storage.log[index - 1];
      const name = command ? `${command.client}#${command.seq}` : 'start';
      this.node.accept({ id: `${name} of term ${term}` }, { index });
      if (!command) continue;
      const output = this.apply(command);
      this.waiting.get(index)?.({ output });
      this.waiting.delete(index);
    }
    this.publish();
  }

  protected apply(command: Command) {
    return this.store.apply(command);
  }
}
