import {
  checkCount,
  checkDuration,
  checkName,
  checkNumber,
  checkOptions,
  checkProbability,
  refuse,
  refuseUnknown,
} from '../support/validate';
import type { Aim, Fault } from './types';

/** Each kind's fields. A question mark makes one optional. */
const OUTAGE = ['at', 'node', 'duration?', 'aim?'];
const CHANCE = ['at', 'duration?', 'probability', 'from?', 'to?', 'type?', 'maxDelay?'];
const MESSAGE = ['from', 'to', 'type', 'nth', 'delay?'];
const FIELDS_OF: Record<Fault['kind'], readonly string[]> = {
  crash: OUTAGE,
  pause: OUTAGE,
  partition: ['at', 'groups', 'duration?', 'oneWay?', 'aim?'],
  loss: CHANCE,
  duplicate: CHANCE,
  delay: CHANCE,
  dropMessage: MESSAGE,
  duplicateMessage: MESSAGE,
  delayMessage: MESSAGE,
  clockSkew: ['at', 'node', 'offset', 'duration?'],
  reset: ['at', 'from', 'to'],
  buggify: ['name', 'node?', 'nth'],
  none: [],
};

const AIMS: readonly Aim['on'][] = ['state', 'disk', 'accept', 'deliver', 'emit'];

export function checkPercentage(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= 100) return value;
  return refuse(what, 'a number from 0 to 100', value);
}

function checkNodeRef(what: string, value: unknown): void {
  const isIndex = typeof value === 'number' && Number.isSafeInteger(value) && value >= 0;
  if (!isIndex && (typeof value !== 'string' || value === '')) refuse(what, "a node's name or index", value);
}

const CHECK_FIELD: Record<string, (what: string, value: unknown) => unknown> = {
  at: checkDuration,
  duration: checkDuration,
  delay: checkDuration,
  maxDelay: checkDuration,
  until: checkDuration,
  mustEndWithin: checkDuration,
  mustFinish(what, value) {
    if (!Array.isArray(value)) refuse(what, "a list of clients' names", value);
    for (const name of value) checkName(`Each of ${what}`, name);
  },
  probability: checkProbability,
  offset: checkNumber,
  node: checkNodeRef,
  from: checkNodeRef,
  to: checkNodeRef,
  type: checkName,
  name: checkName,
  by: checkName,
  nth: (what, value) => checkCount(what, value, 1),
  oneWay: (what, value) => typeof value === 'boolean' || refuse(what, 'true or false', value),
  groups(what, value) {
    if (!Array.isArray(value) || value.length === 0 || !value.every((group) => Array.isArray(group))) {
      refuse(what, "a list of lists of nodes, such as [['a'], ['b', 'c']]", value);
    }
    for (const node of value.flat()) checkNodeRef(`Each node in ${what}`, node);
  },
  aim(what, value) {
    checkOptions(what, value, ['on', 'within', 'salt']);
    const { on, within, salt } = value as Aim;
    if (!AIMS.includes(on)) refuseUnknown('aim', on, AIMS);
    checkDuration('aim.within', within);
    if (salt !== undefined) checkCount('aim.salt', salt);
  },
};

export function checkFault(value: unknown): Fault {
  if (typeof value !== 'object' || value === null || !('kind' in value)) {
    refuse('A fault', "an object such as { kind: 'crash', at: 100, node: 'a' }", value);
  }
  const fault = value as Fault & Record<string, unknown>;
  if (!Object.hasOwn(FIELDS_OF, fault.kind)) refuseUnknown('fault kind', fault.kind, Object.keys(FIELDS_OF));
  const fields = [...FIELDS_OF[fault.kind], 'by?', 'until?', 'mustEndWithin?', 'mustFinish?'];
  const names = fields.map((field) => field.replace('?', ''));
  checkOptions(`a ${fault.kind} fault`, fault, ['kind', ...names]);
  names.forEach((name, i) => {
    if (fault[name] === undefined && fields[i] !== name) return;
    CHECK_FIELD[name]!(`"${name}" of a ${fault.kind} fault`, fault[name]);
  });
  return fault;
}

export function checkFaults(value: unknown): Fault[] {
  if (!Array.isArray(value))
    refuse('faults', 'a list of faults, or an arbitrary such as faultSchedule()', value);
  return value.map(checkFault);
}
