// A BFT chain in the style of PBFT and IBFT. At each height a leader proposes a block, a quorum
// prepares it, and a quorum commits it. If that takes too long, the replicas change round, and so leader.
//
// Safety: a replica locks a block before it votes to commit it, any two quorums share a correct replica,
// and a new leader must propose the latest lock that a quorum reports.
// Liveness: a replica that is stuck repeats itself at each tick, and one that is behind is sent blocks.

import { type Block, Mempool, type Node, type Tx } from 'jest-faultline';
import type { Blocks, Consensus, Lock, Proposal, RoundChange, Status, Vote } from './messages';
import { type Ballot, Store } from './store';
import { Tally } from './tally';

const TICK = 200;
/** A round's time limit doubles from the first to the last of these. */
const FIRST_ROUND_TICKS = 2;
const LONGEST_ROUND_TICKS = 32;
/** Messages for this many later heights are kept. A replica that is further behind asks for blocks. */
const HEIGHTS_AHEAD = 4;
const BLOCKS_PER_MESSAGE = 50;

export interface ReplicaState {
  /** Blocks committed. */
  height: number;
  /** The id of the last one. */
  tip: string;
  /** The round and leader for the next one. */
  round: number;
  leader: string;
}

export class Replica {
  protected readonly store: Store;
  /** Its latest promises, and the latest that are on disk. Only those may be sent. */
  protected ballot: Ballot = { height: 0, round: 0 };
  private saved = this.ballot;
  private prepares = this.newTally();
  private commits = this.newTally();
  /** The latest round change of each replica, this one too. */
  private reports: Record<string, RoundChange> = {};
  /** Messages for later heights, the latest of each type and sender. */
  private readonly early = new Map<string, () => void>();
  private isCommitting = false;
  /** Whether any replica is known to be working on this height or a later one. */
  private isUnderWay = false;
  private ticks = 0;
  private ticksAtHeight = 0;
  private ticksInRound = 0;

  constructor(
    protected readonly node: Node<ReplicaState>,
    protected readonly names: readonly string[],
    protected readonly mempool: Mempool = new Mempool({ node }),
  ) {
    this.store = new Store(node.disk);
  }

  /** How many replicas may be faulty. */
  protected get f(): number {
    return Math.floor((this.names.length - 1) / 3);
  }

  /** The smallest size at which any two groups share more than f replicas: 2f + 1 of 3f + 1. */
  protected get quorum(): number {
    return Math.floor((this.names.length + this.f) / 2) + 1;
  }

  async start() {
    const { node, mempool } = this;
    node.on<Tx>('tx', (tx) => mempool.add(tx) && this.proposeIfLeader());
    const { blocks, ballot } = await this.store.load();
    for (const block of blocks) mempool.accept(block);
    for (const type of ['propose', 'prepare', 'commit', 'roundChange'] as const) {
      node.on<Consensus[typeof type]>(type, (message, from) => this.receive(type, message, from));
    }
    node.on<Status>('status', (status, from) => this.onStatus(status, from));
    node.on<Blocks>('blocks', ({ height, blocks }) => {
      if (height <= this.ballot.height) void this.commit(blocks.slice(this.ballot.height - height));
    });
    setInterval(() => this.tick(), TICK);
    this.enterHeight(ballot?.height === mempool.height + 1 ? ballot : undefined);
    node.broadcast('status', { height: this.ballot.height });
  }

  /** Call it when the mempool has new transactions. */
  proposeIfLeader() {
    const { height, round, proposal } = this.ballot;
    if (height === 0 || proposal || this.isCommitting || this.leaderOf(round) !== this.node.name) return;
    const reports = round === 0 ? {} : this.reportsFor(round);
    // A later round may propose an empty block, so that a height that was begun always ends.
    if (round === 0 ? !this.mempool.hasWork() : Object.keys(reports).length < this.quorum) return;
    const block = this.latestLock(reports)?.block ?? this.mempool.build({ label: round });
    this.onPropose({ height, round, block, reports }, this.node.name);
  }

  protected newTally(): Tally {
    return new Tally();
  }

  protected latestLock(reports: Record<string, RoundChange>): Lock | undefined {
    const locks = Object.values(reports).flatMap(({ lock }) => lock ?? []);
    return locks.sort((a, b) => b.round - a.round)[0];
  }

  /** A quorum has prepared the block that this replica voted for in this round. */
  protected onPrepared(block: Block) {
    void this.promise({ ...this.ballot, lock: { round: this.ballot.round, block } });
  }

  protected async commit(blocks: Block[]) {
    if (this.isCommitting || blocks[0]?.parent !== this.mempool.tip) return;
    this.isCommitting = true;
    await this.store.appendBlocks(blocks);
    for (const block of blocks) this.mempool.accept(block);
    this.isCommitting = false;
    this.enterHeight();
  }

  private leaderOf(round: number): string {
    return this.names[(this.ballot.height - 1 + round) % this.names.length];
  }

  private reportsFor(round: number): Record<string, RoundChange> {
    return Object.fromEntries(Object.entries(this.reports).filter(([, report]) => report.round >= round));
  }

  private enterHeight(ballot: Ballot = { height: this.mempool.height + 1, round: 0 }) {
    this.ballot = this.saved = ballot;
    [this.prepares, this.commits, this.reports] = [this.newTally(), this.newTally(), {}];
    this.ticksAtHeight = this.ticksInRound = 0;
    this.isUnderWay = false;
    this.publish();
    if (ballot.proposal) this.isAcceptable(ballot.proposal.block);
    this.announce(ballot);
    const early = [...this.early.values()];
    this.early.clear();
    for (const redeliver of early) redeliver();
    this.proposeIfLeader();
  }

  private receive<Type extends keyof Consensus>(type: Type, message: Consensus[Type], from: string) {
    const ahead = message.height - this.ballot.height;
    if (ahead < 0 || !this.names.includes(from)) return;
    this.isUnderWay = true;
    if (ahead > HEIGHTS_AHEAD) return;
    if (ahead > 0)
      this.early.set(`${message.height}/${type}/${from}`, () => this.receive(type, message, from));
    else if (type === 'propose') this.onPropose(message as Proposal, from);
    else if (type === 'roundChange') this.onRoundChange(message, from);
    else {
      (type === 'prepare' ? this.prepares : this.commits).add(message as Vote, from);
      this.countVotes(message as Vote);
    }
  }

  private onPropose(proposal: Proposal, from: string) {
    const { height, round, block } = proposal;
    if (from !== this.leaderOf(round) || !this.isJustified(proposal) || !this.isAcceptable(block)) return;
    const mayVote = round > this.ballot.round || (round === this.ballot.round && !this.ballot.proposal);
    if (mayVote) void this.promise({ ...this.ballot, round, proposal });
    // Votes may have overtaken the block.
    this.countVotes({ height, round, blockId: block.id });
  }

  private isJustified({ height, round, block, reports }: Proposal): boolean {
    if (round === 0) return true;
    const backers = this.names.filter(
      (name) => reports[name]?.height === height && reports[name].round >= round,
    );
    return backers.length >= this.quorum && (this.latestLock(reports)?.block ?? block).id === block.id;
  }

  /** A locked block is proposed again in later rounds, and the mempool verifies a block only once. */
  private isAcceptable(block: Block): boolean {
    const { mempool } = this;
    return block.parent === mempool.tip && (mempool.get(block.id) !== undefined || mempool.verify(block));
  }

  private countVotes(vote: Vote) {
    const block = this.mempool.get(vote.blockId);
    if (!block) return;
    const { round, proposal, lock } = this.ballot;
    const isOwnVote = vote.round === round && proposal?.block.id === block.id;
    if (isOwnVote && lock?.round !== round && this.prepares.count(vote) >= this.quorum)
      this.onPrepared(block);
    if (this.commits.count(vote) >= this.quorum) void this.commit([block]);
  }

  private onRoundChange(report: RoundChange, from: string) {
    if (report.round >= (this.reports[from]?.round ?? 0)) this.reports[from] = report;
    // Among f + 1 replicas one is correct, so the round that they have all reached is worth joining.
    const rounds = Object.values(this.reports).map(({ round }) => round);
    const reached = rounds.sort((a, b) => b - a)[this.f] ?? 0;
    if (reached > this.ballot.round) this.changeRound(reached);
    this.proposeIfLeader();
  }

  private changeRound(round: number) {
    void this.promise({ height: this.ballot.height, round, lock: this.ballot.lock });
  }

  /** The ballot binds this replica at once. Its peers are told when it is on disk. */
  private async promise(ballot: Ballot) {
    const before = this.ballot;
    this.ballot = ballot;
    if (ballot.round !== before.round) {
      this.ticksInRound = 0;
      this.publish();
    }
    await this.store.saveBallot(ballot);
    if (ballot.height !== this.ballot.height) return;
    this.saved = ballot;
    this.announce(ballot, before);
  }

  /** Sends what the ballot says, leaving out what `before` said already. */
  private announce({ height, round, proposal, lock }: Ballot, before?: Ballot) {
    if (round > 0 && round !== before?.round) this.tellAll('roundChange', { height, round, lock });
    if (!proposal) return;
    const vote = { height, round, blockId: proposal.block.id };
    if (proposal !== before?.proposal) {
      if (this.leaderOf(round) === this.node.name) this.node.broadcast('propose', proposal);
      this.tellAll('prepare', vote);
    }
    if (lock?.round === round) this.tellAll('commit', vote);
  }

  private tellAll<Type extends keyof Consensus>(type: Type, message: Consensus[Type]) {
    this.node.broadcast(type, message);
    this.receive(type, message, this.node.name);
  }

  private tick() {
    const { height, round, proposal } = this.ballot;
    if (!this.isUnderWay && !this.mempool.hasWork()) {
      // It may have missed a whole block, so it asks its peers in turn.
      const peers = this.names.filter((name) => name !== this.node.name);
      if (peers.length > 0) this.node.send(peers[this.ticks++ % peers.length], 'status', { height });
      return;
    }
    if (this.ticksAtHeight++ > 0) {
      this.node.broadcast('status', { height });
      this.announce(this.saved);
    }
    // A round's time runs only once a quorum is in it. Otherwise a replica that is cut off would race ahead.
    const hasBegun = round === 0 || proposal || Object.keys(this.reportsFor(round)).length >= this.quorum;
    const limit = Math.min(FIRST_ROUND_TICKS * 2 ** round, LONGEST_ROUND_TICKS);
    if (hasBegun && this.ticksInRound++ >= limit) this.changeRound(round + 1);
  }

  private onStatus({ height }: Status, from: string) {
    const blocks = this.mempool.chain.slice(height - 1, height - 1 + BLOCKS_PER_MESSAGE);
    if (blocks.length > 0) this.node.send(from, 'blocks', { height, blocks });
  }

  private publish() {
    const { height, tip } = this.mempool;
    this.node.state = { height, tip, round: this.ballot.round, leader: this.leaderOf(this.ballot.round) };
  }
}
