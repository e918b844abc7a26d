import { formatDuration } from '../../../support/text';
import { checkDuration, checkName } from '../../../support/validate';
import { checkNodeRef, checkNth, optional } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import type { BlindChoices } from '../search/blind-choices';
import type { Draws } from '../search/draws';
import { withSmaller } from '../search/smaller';
import type { Move, Target } from '../search/target';
import { ANY_TYPE, DEFAULT_MESSAGE_DELAY, type Fault, type MessageFault } from '../types';
import { describeMessage } from '../wording';
import { QUICK_RESTART } from './crash';

/** The fault on some earlier messages, the first one first. */
export function earlierVersions<F extends { readonly nth: number }>(fault: F): F[] {
  const earlier = [...new Set([1, 2, 3, Math.ceil(fault.nth / 2)])].filter((nth) => nth < fault.nth);
  return earlier.map((nth) => ({ ...fault, nth }));
}

/** The place of a message on a link that nothing is known of. */
export function drawNth(draws: Draws): number {
  return draws.magnitude(1, WEIGHTS.blind.lastMessage);
}

/** The fault on an earlier message, or with a shorter delay. */
function smaller(fault: MessageFault): MessageFault[] {
  const prompt = fault.kind === 'duplicateMessage' && fault.delay ? [{ ...fault, delay: 0 }] : [];
  return [...earlierVersions(fault), ...prompt, ...withSmaller(fault, 'delay')];
}

function generate(kind: MessageFault['kind'], choices: BlindChoices): MessageFault {
  const { draws } = choices;
  const limit = choices.limits.duration;
  const nth = drawNth(draws);
  const delay = kind === 'dropMessage' ? {} : { delay: draws.magnitude(1, limit) };
  return { kind, ...choices.link(), type: ANY_TYPE, nth, ...delay, until: limit };
}

function onMessage(kind: MessageFault['kind']): Move {
  const make = (t: Target): Fault[] => {
    if (!t.moment.sent) return [];
    const { from, to, type, nth } = t.moment.sent;
    if (!t.isFair(from, to)) return [];
    if (kind === 'dropMessage') return [{ kind, from, to, type, nth }];
    const isPrompt = kind === 'duplicateMessage' && t.draws.coin();
    return [{ kind, from, to, type, nth, delay: isPrompt ? 0 : t.draws.lasting(t.limits.duration - t.at) }];
  };
  return { kind, make };
}

const DROP = onMessage('dropMessage');
/** The node crashes as it answers, and the answer never leaves it. So it is asked again, having forgotten. */
const LOST_ANSWER: Move = {
  kind: 'crash',
  alsoNeeds: 'dropMessage',
  make: (t) =>
    t.moment.sent && t.servers.includes(t.moment.node) ? [...QUICK_RESTART.make(t), ...DROP.make(t)] : [],
};

function oneMessage(
  name: MessageFault['kind'],
): Omit<GeneratedFaultKind<MessageFault>, 'describe' | 'moves'> {
  return {
    name,
    fields: {
      from: checkNodeRef,
      to: checkNodeRef,
      type: checkName,
      nth: checkNth,
      delay: optional(checkDuration),
    },
    arm: (fault, injector, report) => injector.singles.add(fault, report),
    smaller,
    generate: (choices) => generate(name, choices),
  };
}

/** One message is lost. */
export const dropMessage: GeneratedFaultKind<MessageFault> = {
  ...oneMessage('dropMessage'),
  describe: (fault) => `drop ${describeMessage(fault)}`,
  moves: [DROP, LOST_ANSWER],
};

/** One message is doubled. */
export const duplicateMessage: GeneratedFaultKind<MessageFault> = {
  ...oneMessage('duplicateMessage'),
  describe: (fault) =>
    `duplicate ${describeMessage(fault)}${fault.delay ? `, the copy ${formatDuration(fault.delay)} later` : ''}`,
  moves: [onMessage('duplicateMessage')],
};

/** One message is late. */
export const delayMessage: GeneratedFaultKind<MessageFault> = {
  ...oneMessage('delayMessage'),
  describe: (fault) =>
    `delay ${describeMessage(fault)} by ${formatDuration(fault.delay ?? DEFAULT_MESSAGE_DELAY)}`,
  moves: [onMessage('delayMessage')],
};
