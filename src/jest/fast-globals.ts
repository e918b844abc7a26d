// In Jest's sandbox each read of a global such as `Promise` leaves V8 for an interceptor, and costs
// about 250 ns: more than a whole timer does otherwise. A script-level `let` of the same name is found
// first and costs nothing. It must follow every change to the global object, which only Jest 30's
// proxy lets us see; elsewhere, globals stay as they are.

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

export function speedUpGlobals(environment: object, context: vm.Context): void {
  const handler = (environment as { _globalProxy?: Partial<Traps> })._globalProxy;
  if (!handler?.defineProperty || !handler.deleteProperty) return;
  const define = handler.defineProperty.bind(handler);
  const remove = handler.deleteProperty.bind(handler);
  const setters = new Map<PropertyKey, (value: unknown) => void>(
    Object.entries(bindings.runInContext(context) as Record<string, (value: unknown) => void>),
  );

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
}
