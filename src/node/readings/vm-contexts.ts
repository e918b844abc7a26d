// A context of `node:vm` has a `Math` and a `Date` of its own.

import vm from 'node:vm';
import { Patches } from '../patches';
import { seedMath } from '../randomness';
import { installDates } from '../time/clocks';

type Realm = typeof globalThis;

/** Jest's own loader runs code in the test's context, which has these patches already. */
function isUntouched(owner: unknown, name: string): boolean {
  const builtIn: unknown = Reflect.get(Object(owner) as object, name);
  return (
    typeof builtIn === 'function' && Function.prototype.toString.call(builtIn).endsWith('[native code] }')
  );
}

export function installVmContexts(patches: Patches): void {
  const { runInContext } = vm.Script.prototype as {
    runInContext: (this: vm.Script, context: object) => unknown;
  };
  const seen = new WeakSet<object>();
  const prepare = (context: unknown): void => {
    if (typeof context !== 'object' || !context || seen.has(context) || !vm.isContext(context)) return;
    seen.add(context);
    const realm = runInContext.call(new vm.Script('this'), context) as Partial<Realm>;
    // Never undone: that would keep every context alive.
    const own = new Patches();
    if (isUntouched(realm.Math, 'random')) seedMath(own, realm as Realm);
    if (isUntouched(realm.Date, 'now')) installDates(own, realm as Realm);
  };
  // Node's other ways to run code in a context all lead to these.
  const before = (owner: object, name: string, contextOf: (args: unknown[]) => unknown): void => {
    patches.forward(owner, name as never, (_, args, real) => (prepare(contextOf(args)), real(...args)));
  };
  before(vm.Script.prototype, 'runInContext', ([context]) => context);
  before(
    vm,
    'compileFunction',
    ([, , options]) => (options as vm.CompileFunctionOptions | undefined)?.parsingContext,
  );
  patches.forward(vm, 'createContext', (_, args, real) => {
    const context = real(...args);
    prepare(context);
    return context;
  });
}
