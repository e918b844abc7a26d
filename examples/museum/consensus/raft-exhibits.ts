import type { Fault } from 'jest-faultline';
import { raftCluster } from '../../raft/cluster';
import type { System } from '../exhibit';
import * as bugs from './raft-bugs';

const THREE = { size: 3, maxBatch: 64 };

const isolate = (node: string, at: number, duration: number): Fault => ({
  kind: 'partition',
  at,
  groups: [[node]],
  duration,
});
/** Clients still reach `a`, which goes on believing that it leads. */
const deposeA = (at: number, duration: number): Fault => ({
  kind: 'partition',
  at,
  groups: [['a'], ['b', 'c']],
  duration,
});
const crash = (node: string, at: number, duration = 1): Fault => ({ kind: 'crash', at, node, duration });

export const raft: System = {
  name: 'raft',
  correct: raftCluster(),
  exhibits: [
    {
      name: 'vote not persisted',
      description: 'A server that restarts between two requests votes twice in one term.',
      scenario: raftCluster({ Server: bugs.VoteNotPersisted }),
      scripted: { seed: 8, input: THREE, faults: [crash('c', 427)] },
      symptom: /both lead term/,
    },
    {
      name: 'duplicate vote counted',
      description: 'A candidate counts messages, so one vote that arrives twice makes it a second leader.',
      scenario: raftCluster({ Server: bugs.DuplicateVoteCounted }),
      scripted: {
        seed: 2,
        input: { size: 5, maxBatch: 64 },
        faults: [{ kind: 'duplicateMessage', from: 'c', to: 'e', type: 'vote', nth: 1 }],
      },
      symptom: /both lead term/,
    },
    {
      name: 'longest log wins',
      description:
        'Voters compare only lengths, so a deposed leader returns and overwrites what was committed.',
      scenario: raftCluster({ Server: bugs.LongestLogWins }),
      scripted: { seed: 1, input: THREE, faults: [deposeA(400, 350), crash('c', 750, 300)] },
      symptom: /The logs fork/,
    },
    {
      name: 'previous term unchecked',
      description: "A follower takes entries after one of its own that the leader doesn't have.",
      scenario: raftCluster({ Server: bugs.PreviousTermUnchecked }),
      scripted: { seed: 1, input: THREE, faults: [deposeA(400, 600), crash('c', 950)] },
      symptom: /The logs fork/,
    },
    {
      name: 'old term committed',
      description:
        "A leader commits an older term's entry by counting copies, and it is overwritten (figure 8).",
      scenario: raftCluster({ Server: bugs.OldTermCommitted }),
      scripted: {
        seed: 1,
        input: { size: 3, maxBatch: 1 },
        faults: [isolate('a', 266, 225), isolate('b', 491, 362), isolate('a', 853, 500)],
      },
      symptom: /The logs fork/,
    },
    {
      name: 'stale read',
      description: 'A deposed leader answers reads from its own memory.',
      scenario: raftCluster({ Server: bugs.StaleRead }),
      scripted: { seed: 2, input: THREE, faults: [deposeA(500, 1_000)] },
      symptom: /isn't linearizable/,
    },
    {
      name: 'retry applied twice',
      description: 'A client that got no answer sends its append again, and both take effect.',
      scenario: raftCluster({ Server: bugs.RetryAppliedTwice }),
      scripted: { seed: 2, input: THREE, faults: [isolate('c3', 324, 50)] },
      symptom: /isn't linearizable/,
    },
    {
      name: 'ack before sync',
      description: 'A follower loses an entry that it has acknowledged, and the leader never sends it again.',
      scenario: raftCluster({ Server: bugs.AckBeforeSync }),
      scripted: { seed: 1, input: THREE, faults: [crash('b', 272)] },
      symptom: /never became true/,
    },
  ],
};
