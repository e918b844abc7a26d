// What replicas say to each other. Nothing is signed here: a deployment would sign each message, and
// check the signatures behind a lock, a proposal's reports and the blocks that a peer passes on.

import type { Block } from 'jest-faultline';

/** Each block is agreed on at its own height, from 1, in one or more rounds, from 0. */
export interface Position {
  height: number;
  round: number;
}

/** A block that a quorum prepared in some round, and that may therefore have been committed. */
export interface Lock {
  round: number;
  block: Block;
}

/** "I vote in no round before this one any more, and here is my latest lock." */
export interface RoundChange extends Position {
  lock?: Lock;
}

export interface Proposal extends Position {
  block: Block;
  /** After round 0: the round changes of a quorum, by sender, which show that the block is safe. */
  reports: Record<string, RoundChange>;
}

export interface Vote extends Position {
  blockId: string;
}

/** The messages that decide one height, by type. */
export interface Consensus {
  propose: Proposal;
  prepare: Vote;
  commit: Vote;
  roundChange: RoundChange;
}

/** `status`: "this is the height that I am working on." A peer that is further on answers with `blocks`. */
export interface Status {
  height: number;
}

/** `blocks`: committed blocks, from `height` on. */
export interface Blocks {
  height: number;
  blocks: Block[];
}
