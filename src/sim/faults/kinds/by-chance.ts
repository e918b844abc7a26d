import type { RandomStream } from '../../kernel/random';
import { formatNumber, show } from '../../../support/text';
import { checkDuration, checkName, checkProbability } from '../../../support/validate';
import type { ReportEffect } from '../effects';
import { checkNodeRef, optional } from '../fields';
import type { GeneratedFaultKind, Mechanisms } from '../kind';
import { namesType } from '../message-types';
import { applyToMessage } from '../mechanisms/message-faults';
import { WEIGHTS } from '../search-weights';
import type { BlindChoices } from '../search/blind-choices';
import type { Draws } from '../search/draws';
import { withSmaller } from '../search/smaller';
import type { Move, Target } from '../search/target';
import { isTarget } from '../targets';
import { ANY_TYPE, type ChanceFault, DEFAULT_COPY_DELAY, DEFAULT_MESSAGE_DELAY, type Fault } from '../types';
import { lasting, nameOf } from '../wording';

const SINGLE = { loss: 'dropMessage', duplicate: 'duplicateMessage', delay: 'delayMessage' } as const;

function arm(fault: ChanceFault, { cluster, gate }: Mechanisms, report: ReportEffect): () => void {
  cluster.faultLastsUntil(fault.at + (fault.duration ?? 0));
  const key = `${fault.kind}/${fault.at}`;
  const twin = cluster.chanceFaults.get(key) ?? 0;
  cluster.chanceFaults.set(key, twin + 1);
  const { kernel, network } = cluster;
  const { kind, at, duration = Infinity, probability, from, to, type } = fault;
  const maxDelay = fault.maxDelay ?? (kind === 'delay' ? DEFAULT_MESSAGE_DELAY : DEFAULT_COPY_DELAY);
  // A stream for each link, named by nothing that shrinking changes.
  const streams = new Map<string, RandomStream>();
  return network.addRule('fault', (envelope) => {
    const { now } = kernel;
    if (now < at || now >= at + duration || envelope.sender === envelope.recipient) return;
    if (gate.stops(fault)) return;
    if (type !== undefined && type !== ANY_TYPE && !namesType(type, envelope.type)) return;
    if (!isTarget(cluster, from, envelope.sender) || !isTarget(cluster, to, envelope.recipient)) return;
    const link = `${envelope.from}/${envelope.to}`;
    let random = streams.get(link);
    if (!random) streams.set(link, (random = kernel.stream(`${key}/${twin}/${link}`)));
    if (!random.chance(probability)) return;
    const delay =
      kind === 'loss' ? 0 : random.within([kind === 'delay' ? Math.min(1, maxDelay) : 0, maxDelay]);
    // A fault that never ends can't be waited out.
    if (duration < Infinity) cluster.faultLastsUntil(now + delay);
    if (kind !== 'loss') gate.noteMessage(fault, delay);
    report(applyToMessage(envelope, SINGLE[kind], delay));
  });
}

/** The fewer messages a fault can match, the likelier it may be without stopping the system. */
export function drawProbability(draws: Draws, isNarrow: boolean): number {
  const [least, most] = WEIGHTS.percentages[isNarrow ? 'narrow' : 'broad'];
  return draws.integer(least, most) / 100;
}

function generate(kind: ChanceFault['kind'], choices: BlindChoices): ChanceFault {
  const { draws } = choices;
  // A long fault also meets start-up, and rare messages.
  const at = !choices.isInBurst && draws.coin() ? 0 : choices.at;
  const { duration: limit, nodes } = choices.limits;
  const room = limit - at;
  const duration = draws.coin() ? room : draws.lasting(room);
  // With named nodes, a fault for all links would reach the others too.
  const ends = nodes || draws.coin() ? draws.pick(['from', 'to']) : 'all';
  const link = ends === 'all' ? {} : { [ends]: choices.node() };
  const probability = drawProbability(draws, ends !== 'all');
  const lateness = kind === 'loss' ? {} : { maxDelay: draws.lasting(limit) };
  return { kind, at, duration, probability, ...link, ...lateness };
}

/** Hits a message's whole type: on its link, from its sender, to its recipient, or everywhere. */
function onType(kind: ChanceFault['kind']): Move {
  const make = (t: Target): Fault[] => {
    const { draws } = t;
    if (!t.moment.sent) return [];
    const { from, to, type, time, isFirstInInstant } = t.moment.sent;
    const all: Partial<Record<'from' | 'to', string>>[] = [{ from, to }, { from }, { to }, {}];
    const links = all.filter((link) => {
      const ends = Object.values(link);
      return !t.limits.nodes || (ends.length > 0 && ends.every((name) => t.nodes.includes(name)));
    });
    return draws.some(links, 1).map((link) => {
      // It may start now only if it would have hit nothing that has been sent already.
      const at = link.from && link.to && isFirstInInstant && Number.isInteger(time) ? time : t.at;
      const lateness = kind === 'loss' ? {} : { maxDelay: draws.lasting(t.limits.duration - t.at) };
      const probability = draws.coin() ? 1 : drawProbability(draws, true);
      return { kind, at, duration: t.longDuration(), probability, ...link, type, ...lateness };
    });
  };
  return { kind, make };
}

function byChance(name: ChanceFault['kind'], verb: string): GeneratedFaultKind<ChanceFault> {
  return {
    name,
    fields: {
      at: checkDuration,
      duration: optional(checkDuration),
      probability: checkProbability,
      from: optional(checkNodeRef),
      to: optional(checkNodeRef),
      type: optional(checkName),
      maxDelay: optional(checkDuration),
    },
    describe(fault) {
      const what = fault.type === undefined ? 'messages' : show(fault.type);
      const link = `${nameOf(fault.from)} → ${nameOf(fault.to)}`;
      return `${verb} ${formatNumber(fault.probability * 100)}% of ${what} ${link} ${lasting(fault.duration)}`;
    },
    arm,
    smaller: (fault) => withSmaller(fault, 'duration'),
    reportedAs: SINGLE[name],
    generate: (choices) => generate(name, choices),
    moves: [onType(name)],
  };
}

/** Messages are lost by chance. */
export const loss: GeneratedFaultKind<ChanceFault> = {
  ...byChance('loss', 'drop'),
  thinned: (fault, factor) => ({ ...fault, probability: fault.probability * factor }),
};
/** Messages are doubled by chance. */
export const duplicate: GeneratedFaultKind<ChanceFault> = byChance('duplicate', 'duplicate');
/** Messages are late by chance. */
export const delay: GeneratedFaultKind<ChanceFault> = byChance('delay', 'delay');
