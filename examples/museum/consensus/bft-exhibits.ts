// The scripts all strike at the first block, which replica a proposes.

import { chainUnderFaults } from '../../bft/scenario';
import * as bugs from './bft-bugs';
import type { System } from '../exhibit';

const FORK = /one block at each height/;

export const bft: System = {
  name: 'bft',
  correct: chainUnderFaults(),
  exhibits: [
    {
      name: 'sibling txs never returned',
      description: "A sibling block's transactions are never returned to the mempool.",
      scenario: chainUnderFaults(bugs.SiblingTxsNeverReturned),
      // All verify a's block, but it gets no votes, and another takes its place.
      scripted: {
        seed: 1,
        faults: [{ kind: 'loss', at: 0, duration: 1_000, type: 'prepare', probability: 1 }],
      },
      symptom: /was never accepted/,
    },
    {
      name: 'quorum one too small',
      description: 'A quorum is one replica too small.',
      scenario: chainUnderFaults(bugs.QuorumOneTooSmall),
      // Each half commits a block of its own.
      scripted: {
        seed: 1,
        faults: [
          {
            kind: 'partition',
            at: 0,
            groups: [
              ['a', 'b'],
              ['c', 'd'],
            ],
            duration: 3_000,
          },
        ],
      },
      symptom: FORK,
    },
    {
      name: 'repeated vote counted',
      description: 'A vote that is sent again is counted again.',
      scenario: chainUnderFaults(bugs.RepeatedVoteCounted),
      // b is cut off as it proposes for round 1, which lasts long enough for it to outvote the rest alone.
      scripted: {
        seed: 3,
        faults: [
          { kind: 'loss', at: 0, duration: 1_000, type: 'propose', from: 'a', probability: 1 },
          { kind: 'partition', at: 817, groups: [['b']], duration: 2_000 },
        ],
      },
      symptom: FORK,
    },
    {
      name: 'lock ignored',
      description: 'A new leader ignores the locks that it is told of.',
      scenario: chainUnderFaults(bugs.LockIgnored),
      // a falls silent in mid-round. It alone hears enough votes to commit, and b proposes another block.
      scripted: {
        seed: 2,
        faults: [{ kind: 'partition', at: 37, groups: [['a']], oneWay: true, duration: 1_000 }],
      },
      symptom: FORK,
    },
    {
      name: 'commit phase skipped',
      description: 'A block is committed as soon as it is prepared.',
      scenario: chainUnderFaults(bugs.CommitPhaseSkipped),
      // a falls silent in mid-round. It alone sees its block prepared, so no lock binds b.
      scripted: {
        seed: 4,
        faults: [{ kind: 'partition', at: 278, groups: [['a']], oneWay: true, duration: 1_000 }],
      },
      symptom: FORK,
    },
  ],
};
