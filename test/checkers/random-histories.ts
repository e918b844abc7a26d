// Histories of objects that really are called one call at a time, written apart from `models`.

import type { Operation } from 'jest-faultline';
import seedrandom from 'seedrandom';

export type Input = { op: string; key?: string; value?: unknown; from?: unknown; to?: unknown };
export type Kind = 'register' | 'keyValue' | 'queue';

export const FIRST_STATES = { register: null, keyValue: '', queue: [] };

/** The next state and the output. */
export function apply(state, { op, value, from, to }: Input): [unknown, unknown] {
  if (op === 'read' || op === 'get') return [state, state];
  if (op === 'cas') return state === from ? [to, true] : [state, false];
  if (op === 'dequeue') return [state.slice(1), state[0] ?? null];
  if (op === 'enqueue') return [[...state, value], null];
  return [{ write: value, put: value, delete: '', append: `${state}${value}` }[op], null];
}

export interface Shape {
  kind: Kind;
  seed: number;
  length: number;
  clients: number;
  /** How many different values are written. Default: each is new. */
  values?: number;
  unknownShare?: number;
  /** Decides the op of the nth call. Default: any. */
  opAt?: (n: number) => string;
}

const OPS = {
  register: ['read', 'read', 'write', 'write', 'cas'],
  keyValue: ['get', 'get', 'get', 'append', 'append', 'append', 'put', 'delete', 'cas'],
  queue: ['enqueue', 'dequeue'],
};

/** A linearizable history. Times are whole numbers, so that many touch. */
export function randomHistory({ kind, seed, length, clients, values, unknownShare = 0, opAt }: Shape) {
  const random = seedrandom(String(seed));
  const below = (limit: number) => Math.floor(random() * limit);
  const freeAt = Array<number>(clients).fill(0);
  const calls = Array.from({ length }, (_, n) => {
    const client = freeAt.indexOf(Math.min(...freeAt));
    const start = freeAt[client] + below(3);
    const end = (freeAt[client] = start + below(10));
    const op = opAt?.(n) ?? OPS[kind][below(OPS[kind].length)];
    const [value, from] = values ? [below(values), below(values)] : [n, below(n + 1)];
    const input: Input = kind === 'keyValue' ? { op, key: 'k' } : { op };
    if (op === 'cas') Object.assign(input, { from: `${from},`, to: `${value},` });
    else if (/write|put|append|enqueue/.test(op)) input.value = `${value},`;
    const isUnknown = random() < unknownShare;
    // A call whose outcome is unknown may take effect late, or never.
    const at = isUnknown ? start + [below(20), Infinity][below(2)] : start + random() * (end - start);
    return { client, input, start, end, at, isUnknown, output: undefined as unknown };
  });
  let state: unknown = FIRST_STATES[kind];
  for (const call of calls.filter(({ at }) => at < Infinity).sort((a, b) => a.at - b.at)) {
    [state, call.output] = apply(state, call.input);
  }
  return calls.map(({ client, input, output, start, end, isUnknown }): Operation<Input> =>
    isUnknown ? { client, input, start } : { client, input, output, start, end },
  );
}
