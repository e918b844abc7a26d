// The leader proposes, and commits once both followers have answered with a prepare. If that takes too long,
// it starts a new round. The planted bug: it goes on counting prepares for a round that it has left.

import type { Node } from 'jest-faultline';

export const NAMES = ['a', 'b', 'c'];
const ROUND_LENGTH = 200;

export function startReplica(node: Node, isFixed: boolean) {
  const prepares = new Map<number, Set<string>>();
  let current = 0;
  let hasCommitted = false;

  const beginRound = () => {
    if (hasCommitted) return;
    node.emit('newRound', { round: ++current });
    node.broadcast('propose', { round: current });
    setTimeout(beginRound, ROUND_LENGTH);
  };
  node.on('propose', (payload, from) => node.send(from, 'prepare', payload));
  node.on<{ round: number }>('prepare', ({ round }, from) => {
    if (isFixed && round !== current) return;
    prepares.set(round, (prepares.get(round) ?? new Set<string>()).add(from));
    if (prepares.get(round)!.size < NAMES.length - 1) return;
    hasCommitted = true;
    node.emit('commit', { round });
  });
  if (node.name === NAMES[0]) beginRound();
}
