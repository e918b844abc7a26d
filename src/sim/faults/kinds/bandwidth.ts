import { inspect } from 'node:util';
import { plural } from '../../../support/text';
import { checkDuration } from '../../../support/validate';
import type { Member } from '../../cluster/member';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import { withSmaller } from '../search/smaller';
import type { Target } from '../search/target';
import { isTarget } from '../targets';
import { type BandwidthFault, durationOf, type Fault } from '../types';
import { lasting, nameOf } from '../wording';

/** The bytes per second that a search makes: from a trickle to a poor mobile link. */
const RATES = [100, 100_000] as const;
const IN_FULL = {
  depth: null,
  maxArrayLength: null,
  maxStringLength: null,
  breakLength: Infinity,
  compact: true,
};

/** A value that `node.send` carries counts as its text. */
function sizeOf(payload: unknown): number {
  if (payload === undefined) return 0;
  if (ArrayBuffer.isView(payload)) return payload.byteLength;
  return Buffer.byteLength(typeof payload === 'string' ? payload : inspect(payload, IN_FULL));
}

/** The way back, on which the answer to this moment's message comes, or the way out. */
function slowLink(t: Target): Fault[] {
  const { peer, draws } = t;
  if (peer === undefined || !t.isFair(t.moment.node, peer)) return [];
  const link = draws.pick([
    { from: peer, to: t.moment.node },
    { from: t.moment.node, to: peer },
  ]);
  const bytesPerSecond = draws.magnitude(...RATES);
  return [{ kind: 'bandwidth', at: t.at, ...link, bytesPerSecond, duration: t.longDuration() }];
}

/** One direction of a link is slow. Messages queue for it, and what is left goes through when the fault ends. */
export const bandwidth: GeneratedFaultKind<BandwidthFault> = {
  name: 'bandwidth',
  fields: {
    at: checkDuration,
    from: checkNodeRef,
    to: checkNodeRef,
    bytesPerSecond: checkNth,
    duration: optional(checkDuration),
  },
  describe: ({ from, to, bytesPerSecond, duration }) =>
    `slow ${nameOf(from)} → ${nameOf(to)} to ${plural(bytesPerSecond, 'byte')} a second ${lasting(duration)}`,
  begin(fault, { cluster, injector, report }) {
    const { kernel, network } = cluster;
    const { bytesPerSecond, duration = Infinity } = fault;
    const at = kernel.now;
    let freeAt = at;
    let hasActed = false;
    const covers = (sender: Member, recipient: Member): boolean =>
      sender !== recipient && isTarget(cluster, fault.from, sender) && isTarget(cluster, fault.to, recipient);
    network.slowLinks.add(covers);
    const removeRule = network.addRule('fault', (envelope) => {
      if (!covers(envelope.sender, envelope.recipient)) return;
      const { from, to, payload } = envelope;
      const size = sizeOf(payload);
      if (size > 0 && !hasActed) {
        hasActed = true;
        report({ kind: 'bandwidth', at, from, to, bytesPerSecond, ...durationOf(fault) });
      }
      freeAt = Math.max(freeAt, kernel.now) + (size * 1_000) / bytesPerSecond;
      const wait = Math.floor(Math.min(freeAt, at + duration) - kernel.now);
      envelope.delay += wait;
      if (hasActed) injector.gate.noteMessage(fault, wait);
    });
    return () => {
      network.slowLinks.delete(covers);
      removeRule();
    };
  },
  smaller: (fault) => withSmaller(fault, 'duration'),
  isOptIn: true,
  generate: (choices) => ({
    kind: 'bandwidth',
    at: choices.at,
    ...choices.link(),
    bytesPerSecond: choices.draws.magnitude(...RATES),
    duration: choices.draws.lasting(choices.room),
  }),
  moves: [{ kind: 'bandwidth', weight: WEIGHTS.moves.loss, make: slowLink }],
};
