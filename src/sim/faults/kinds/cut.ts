import { plural } from '../../../support/text';
import { checkCount, checkName, refuse } from '../../../support/validate';
import type { ReportEffect } from '../effects';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { GeneratedFaultKind, Mechanisms } from '../kind';
import { namesType } from '../message-types';
import { WEIGHTS } from '../search-weights';
import { withSmaller } from '../search/smaller';
import type { Target } from '../search/target';
import { isTarget } from '../targets';
import { ANY_TYPE, type CutFault } from '../types';
import { describeMessage } from '../wording';
import { drawNth, earlierVersions } from './one-message';

/** A connection's own messages, and datagrams. */
const WITHOUT_STREAM_DATA = /^(tcp:(?!data$)|tls:|udp)/;
const ENDINGS = { fin: 'close', rst: 'reset' };

function arm(fault: CutFault, { cluster, singles, gate }: Mechanisms, report: ReportEffect): () => void {
  const { until = Infinity, how = 'fin' } = fault;
  let isWaiting = true;
  const stopWaiting = (): void => {
    if (isWaiting) singles.waiting--;
    isWaiting = false;
    removeRule();
  };
  singles.waiting++;
  // After the faults that lose messages, so that it doesn't matter which of them was scheduled first.
  const removeRule = cluster.network.addRule('hold', (envelope) => {
    const { from, to, type, nth, nthOnLink, sender, recipient } = envelope;
    const isDue =
      fault.type === ANY_TYPE ? nthOnLink >= fault.nth : namesType(fault.type, type) && nth >= fault.nth;
    if (!isDue || sender === recipient) return;
    if (!isTarget(cluster, fault.from, sender) || !isTarget(cluster, fault.to, recipient)) return;
    const onCut = (bytes: number): void => report({ kind: 'cut', from, to, type, nth, bytes, how });
    const hasLapsed = cluster.kernel.now > until || gate.stops(fault);
    if (!hasLapsed && !cluster.connections?.cut(envelope, fault, onCut)) return;
    if (!hasLapsed) gate.noteMessage(fault, envelope.delay);
    stopWaiting();
  });
  return stopWaiting;
}

function cutMessage(t: Target): CutFault[] {
  if (!t.moment.sent?.isOverTcp) return [];
  const { from, to, type, nth } = t.moment.sent;
  if (!t.isFair(from, to) || WITHOUT_STREAM_DATA.test(type)) return [];
  return [{ kind: 'cut', from, to, type, nth, how: t.draws.pick(WEIGHTS.cutEndings) }];
}

/** A clean end before the first byte of a body passes for an empty body, or for the end of a stream. */
function cutBeforeBody(t: Target): CutFault[] {
  const { bodyStart = 0, length = 0 } = t.moment.sent ?? {};
  return bodyStart < length ? cutMessage(t).map((fault) => ({ ...fault, bytes: bodyStart, how: 'fin' })) : [];
}

/** One seed picks one place in a message, which in a long one is seldom well inside it. */
function cutHalfWay(t: Target): CutFault[] {
  const length = t.moment.sent?.length ?? 0;
  if (length < WEIGHTS.shortestHalved) return [];
  return cutMessage(t).map((fault) => ({ ...fault, bytes: Math.floor(length / 2) }));
}

/** A connection ends after any byte. */
export const cut: GeneratedFaultKind<CutFault> = {
  name: 'cut',
  fields: {
    from: checkNodeRef,
    to: checkNodeRef,
    type: checkName,
    nth: checkNth,
    bytes: optional((what, value) => checkCount(what, value)),
    how: optional(
      (what, value) => value === 'fin' || value === 'rst' || refuse(what, "'fin' or 'rst'", value),
    ),
  },
  describe(fault) {
    const { bytes, how = 'fin' } = fault;
    const place =
      bytes === undefined ? 'within' : bytes === 0 ? 'just before' : `${plural(bytes, 'byte')} into`;
    return `${ENDINGS[how]} the connection ${place} ${describeMessage(fault)}`;
  },
  arm,
  smaller: (fault) => [
    ...earlierVersions(fault),
    ...(fault.bytes ? [{ ...fault, bytes: 0 }] : []),
    ...withSmaller(fault, 'bytes'),
  ],
  generate: (choices) => ({
    kind: 'cut',
    ...choices.link(),
    type: ANY_TYPE,
    nth: drawNth(choices.draws),
    how: choices.draws.pick(WEIGHTS.cutEndings),
    until: choices.limits.duration,
  }),
  moves: [
    { kind: 'cut', make: cutMessage },
    { kind: 'cut', variant: 'before the body', make: cutBeforeBody },
    { kind: 'cut', variant: 'half way', make: cutHalfWay },
  ],
};
