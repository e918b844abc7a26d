import { inspect } from 'node:util';
import { plural } from '../../../support/text';
import { checkDuration } from '../../../support/validate';
import type { Member } from '../../cluster/member';
import { PACKET } from '../../cluster/network';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { withSmaller } from '../search/smaller';
import type { Target } from '../search/target';
import { isTarget } from '../targets';
import { type BandwidthFault, durationOf, type Fault } from '../types';
import { lasting, nameOf } from '../wording';

/** The bytes per second that a search makes: from a trickle to a poor mobile link. */
const RATES = [500, 5_000, 50_000] as const;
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

/**
 * Ahead of a run, it slows a stream of more than a packet that would then take a second or more. In a run that is
 * under way, it slows the way back, on which the answer will come.
 */
function slowLink(t: Target, bytesPerSecond: number): Fault[] {
  const { sent } = t.moment;
  if (!sent || !t.cluster.usesTcp || !t.isFair(sent.from, sent.to)) return [];
  const { from, to } = sent;
  const fault = { kind: 'bandwidth', at: t.justBefore(sent.time), bytesPerSecond } as const;
  if (!t.isAhead) return [{ ...fault, from: to, to: from, duration: t.longDuration() }];
  const carried = sent.length * sent.nth;
  if (carried <= PACKET || carried < bytesPerSecond) return [];
  const duration = Math.min(Math.ceil((carried * 1_000) / bytesPerSecond), t.limits.duration - t.at);
  return [{ ...fault, from, to, duration }];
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
        const detail = `link to ${to} slowed to ${plural(bytesPerSecond, 'byte')} a second`;
        kernel.trace.record('fault', from, { type: 'bandwidth', detail });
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
  generate: (choices) => ({
    kind: 'bandwidth',
    at: choices.at,
    ...choices.link(),
    bytesPerSecond: choices.draws.pick(RATES),
    duration: choices.draws.lasting(choices.room),
  }),
  moves: RATES.map((rate) => ({
    kind: 'bandwidth',
    variant: `at ${rate}`,
    make: (t) => slowLink(t, rate),
  })),
};
