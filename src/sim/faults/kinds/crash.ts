import type { GeneratedFaultKind } from '../kind';
import { isChangingFiles, withPlainStart } from '../mechanisms/file-changes';
import type { Draws } from '../search/draws';
import { CRASHES, type ScheduleLimits } from '../search/limits';
import { withSmaller } from '../search/smaller';
import { itself, type Move, type Target, without } from '../search/target';
import { outage, outageMove, type OutageLength } from './outage';
import type { OutageFault } from '../types';

/** The node and some or all of the other servers, as in a power cut. */
function several(t: Target): string[] {
  const others = without(t.servers, itself(t));
  return [...itself(t), ...t.draws.some(others, t.draws.pick([1, others.length]))];
}

function drawCause({ draws, limits }: { draws: Draws; limits: ScheduleLimits }): Pick<OutageFault, 'how'> {
  return { how: draws.pick(limits.crashes ?? CRASHES) };
}

/** Without sockets or files, a power cut does all that a kill could. */
function crashMove(victims: (t: Target) => string[], length: OutageLength): Move {
  const move = outageMove('crash', victims, length);
  const make: Move['make'] = (t) => {
    const isAtFile = isChangingFiles(t.cluster.named(t.moment.node));
    const cause = t.cluster.usesTcp || isAtFile ? drawCause(t) : { how: t.limits.crashes?.at(-1) ?? 'power' };
    return move.make(t).map((fault) => ({ ...fault, ...cause }) as OutageFault);
  };
  return { ...move, make };
}

const plain = outage('crash');

/** The node forgets all that it hasn't made durable, and is back for the messages that are on their way. */
export const QUICK_RESTART = crashMove(itself, 'briefDuration');
/** That, of the node, of its peer, or of several servers. */
export const QUICK_RESTARTS = [
  QUICK_RESTART,
  crashMove((t) => t.first(t.servers, t.peer), 'briefDuration'),
  crashMove(several, 'briefDuration'),
];
/** The node stays down until the others have given up on it. */
export const OUTAGE = crashMove(itself, 'longDuration');

/** A node loses its memory, and boots again. */
export const crash: GeneratedFaultKind<OutageFault> = {
  ...plain,
  generate: (choices) => ({ ...plain.generate(choices), ...drawCause(choices) }),
  // A report blames a power cut only if the failure needs one.
  smaller: (fault) => [
    ...(fault.how === 'power' ? [{ ...fault, how: 'kill' } as const] : []),
    ...withPlainStart(fault),
    ...withSmaller(fault, 'duration'),
  ],
  losesWrites: true,
  moves: [...QUICK_RESTARTS, OUTAGE],
};
