// In Jest's sandbox each read of a global such as `Promise` leaves V8 for an interceptor, and costs
// about 250 ns: more than a whole timer does otherwise. A script-level `let` of the same name is found
// first and costs nothing. It must follow every change to the global object, which only Jest 30's
// proxy lets us see; elsewhere, globals stay as they are. The price is that `setTimeout = …` no longer
// changes `globalThis.setTimeout`, so only a file that asks for jest-faultline gets this.

import vm from 'node:vm';

const NAMES = (
  'Array ArrayBuffer BigInt Boolean Buffer Date Error JSON Map Math Number Object Promise Reflect RegExp Set ' +
  'String Symbol TypeError Uint8Array WeakMap WeakSet clearImmediate clearInterval clearTimeout isFinite isNaN ' +
  'parseFloat parseInt setImmediate setInterval setTimeout'
).split(' ');

const bindings = new vm.Script(
  `let { ${NAMES.join(', ')} } = globalThis;
  ({ ${NAMES.map((name) => `${name}: (value) => { ${name} = value; }`).join(', ')} })`,
);

type Traps = Required<Pick<ProxyHandler<object>, 'defineProperty' | 'deleteProperty'>>;

type Setters = Record<string, (value: unknown) => void>;

function declareIn(context: vm.Context): Setters {
  try {
    return bindings.runInContext(context) as Setters;
  } catch {
    // A script of the project's has declared one of the names already.
    return {};
  }
}

/** Returns the names that it has bound. */
export function speedUpGlobals(environment: object, context: vm.Context): string[] {
  const handler = (environment as { _globalProxy?: Partial<Traps> })._globalProxy;
  if (!handler?.defineProperty || !handler.deleteProperty) return [];
  const define = handler.defineProperty.bind(handler);
  const remove = handler.deleteProperty.bind(handler);
  const setters = new Map<PropertyKey, Setters[string]>(Object.entries(declareIn(context)));

  handler.defineProperty = (target, name, attributes) => {
    const update = setters.get(name);
    if (!update) return define(target, name, attributes);
    const isDefined = define(target, name, attributes);
    update(Reflect.get(target, name));
    return isDefined;
  };
  handler.deleteProperty = (target, name) => {
    setters.get(name)?.(undefined);
    return remove(target, name);
  };
  return NAMES.filter((name) => setters.has(name));
}
