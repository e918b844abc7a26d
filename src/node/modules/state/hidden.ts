// What only V8's inspector can read: the variables of a closure, and private fields.

import { Session } from 'node:inspector';
import vm from 'node:vm';

export type Variables = Record<string, unknown>;

interface Remote {
  readonly objectId?: string;
  readonly value?: unknown;
  readonly unserializableValue?: string;
}

interface Property {
  readonly name: string;
  readonly value?: Remote;
}

interface Insides {
  readonly internalProperties?: Property[];
  readonly privateProperties?: Property[];
}

const HANDOVER = '__faultlineInspected';
const mainGlobal = vm.runInThisContext('globalThis') as Variables;

/** The values of those insides of `target` that `pick` chooses, by name. */
function inspect(target: object, pick: (insides: Insides) => Property[] | undefined): Variables {
  const session = new Session();
  // A session on its own thread is answered at once.
  const ask = <T>(method: string, parameters: object): T => {
    let answer: unknown;
    session.post(method, parameters, (_error, result) => (answer = result));
    return answer as T;
  };
  session.connect();
  try {
    mainGlobal[HANDOVER] = target;
    const { objectId } = ask<{ result: Remote }>('Runtime.evaluate', { expression: HANDOVER }).result;
    const insides = ask<Insides>('Runtime.getProperties', { objectId, ownProperties: true });
    const picked = pick(insides)?.filter(({ value }) => value) ?? [];
    if (picked.length === 0) return {};
    ask('Runtime.callFunctionOn', {
      objectId,
      functionDeclaration: `(...values) => void (${HANDOVER} = values)`,
      arguments: picked.map(({ value }) => value),
    });
    const values = mainGlobal[HANDOVER] as unknown[];
    return Object.fromEntries(picked.map(({ name }, index) => [name, values[index]]));
  } finally {
    delete mainGlobal[HANDOVER];
    session.disconnect();
  }
}

/** A copy of what `fn` can see: of its module's top level, and of the functions between the two. */
export function variablesOf(fn: object): { topLevel: Variables; enclosed: Variables } {
  const found = inspect(fn, (all) => all.internalProperties?.filter(({ name }) => name === '[[Scopes]]'));
  const described = Array.from(
    (found['[[Scopes]]'] ?? []) as ArrayLike<{ description: string; object: Variables }>,
  );
  const top = described.findLastIndex(
    ({ description, object }) => description.startsWith('Module') || Object.hasOwn(object, '__filename'),
  );
  const scopes = described.map(({ object }) => object);
  const inner = scopes.slice(0, Math.max(top, 0)).reverse();
  return { topLevel: scopes[top] ?? {}, enclosed: Object.assign({}, ...inner) as Variables };
}

export function privateFieldsOf(object: object): Variables {
  return inspect(object, (all) => all.privateProperties);
}
