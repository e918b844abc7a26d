// Finds the modules whose top-level variables a run changes. Only V8's inspector can see such variables: it
// shows them as the outermost closure of any function of the module.

import { Session } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import vm from 'node:vm';
import { sharedModules } from '../../cluster/modules';

/** How much is read of each variable: levels of objects, and fields of each. */
const DEPTH = 2;
const WIDTH = 50;
const HANDOVER = '__faultlineModuleState';

/** By file, a summary of each top-level variable and export. */
export type ModuleState = Map<string, Map<string, string>>;

interface Remote {
  objectId?: string;
  value?: { scriptId?: string };
}

function isReadable(value: unknown): value is object {
  return Object(value) === value && !types.isProxy(value);
}

/** It calls no getter. */
function fieldsOf(value: unknown, limit = WIDTH): [string, unknown][] {
  if (!isReadable(value) || ArrayBuffer.isView(value)) return [];
  return Object.getOwnPropertyNames(value)
    .slice(0, limit)
    .map((key) => [key, Object.getOwnPropertyDescriptor(value, key)?.value]);
}

function summarize(value: unknown, depth: number): string {
  if (Object(value) !== value) return String(value).slice(0, 200);
  if (!isReadable(value)) return '';
  if (types.isMap(value) || types.isSet(value)) return `size ${value.size}`;
  if (Array.isArray(value)) return `length ${value.length}`;
  if (depth === 0) return '';
  return fieldsOf(value)
    .map(([, field]) => summarize(field, depth - 1))
    .join();
}

/** Exported functions, and the methods of exported objects. */
function functionsIn(exports: unknown): unknown[] {
  const values = [exports, ...fieldsOf(exports).map(([, value]) => value)].filter(isReadable);
  const methods = values.flatMap((value) =>
    typeof value === 'function' ? [] : [...fieldsOf(value, 3), ...fieldsOf(Object.getPrototypeOf(value), 1)],
  );
  return [...values, ...methods.map(([, method]) => method)].filter((value) => typeof value === 'function');
}

/** The top-level variables of each file in which one of `functions` was written. */
function variablesBehind(functions: ReadonlySet<unknown>): Map<string, object> {
  const session = new Session();
  // A session on its own thread is answered at once.
  const ask = <T>(method: string, parameters: object = {}): T | undefined => {
    let answer: T | undefined;
    session.post(method, parameters, (_error, result) => (answer = result as T));
    return answer;
  };
  const mainGlobal = vm.runInThisContext('globalThis') as Record<string, unknown>;
  const files = new Map<string | undefined, string>();
  const found = new Map<string, object>();
  session.connect();
  try {
    session.on('Debugger.scriptParsed', ({ params: { scriptId, url } }) => {
      files.set(scriptId, url.startsWith('file:') ? fileURLToPath(url) : url);
    });
    ask('Debugger.enable');
    ask('Debugger.disable');
    for (const candidate of functions) {
      mainGlobal[HANDOVER] = candidate;
      const remote = ask<{ result: Remote }>('Runtime.evaluate', { expression: HANDOVER })?.result;
      const insides = ask<{ internalProperties?: { name: string; value?: Remote }[] }>(
        'Runtime.getProperties',
        { objectId: remote?.objectId, ownProperties: true },
      )?.internalProperties;
      const inside = (wanted: string): Remote | undefined =>
        insides?.find(({ name }) => name === wanted)?.value;
      const file = files.get(inside('[[FunctionLocation]]')?.value?.scriptId);
      const objectId = inside('[[Scopes]]')?.objectId;
      if (!file || !objectId || found.has(file)) continue;
      ask('Runtime.callFunctionOn', { objectId, functionDeclaration: `function () { ${HANDOVER} = this; }` });
      const scopes = Array.from(mainGlobal[HANDOVER] as ArrayLike<{ description: string; object: object }>);
      const outermost = scopes.findLast(({ description }) => /^(Closure|Module)/.test(description));
      if (outermost) found.set(file, outermost.object);
    }
  } finally {
    delete mainGlobal[HANDOVER];
    session.disconnect();
  }
  return found;
}

/** Reads all modules that the test file shares, and the one in which `body` was written. */
export function readModuleState(body: unknown): ModuleState {
  const modules = sharedModules();
  const variables = variablesBehind(new Set([body, ...[...modules.values()].flatMap(functionsIn)]));
  const state: ModuleState = new Map();
  for (const [file, exports] of modules) {
    const fields = [...fieldsOf(exports), ...fieldsOf(variables.get(file), Infinity)];
    // What leads to other modules would blame this one for their changes.
    const own = fields.filter(([name]) => name !== 'exports' && name !== 'module');
    state.set(file, new Map(own.map(([name, value]) => [name, summarize(value, DEPTH)])));
  }
  return state;
}

/** By file, the names whose values differ. */
export function changesBetween(before: ModuleState, after: ModuleState): [string, string[]][] {
  return [...before].flatMap(([file, values]): [string, string[]][] => {
    const names = [...values.keys()].filter((name) => after.get(file)?.get(name) !== values.get(name));
    return names.length > 0 ? [[file, names]] : [];
  });
}
