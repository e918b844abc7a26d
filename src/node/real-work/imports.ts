// A real `import()`, which Jest offers under --experimental-vm-modules. Jest answers it through a
// hook that it gives to `node:vm` with each module, and may wait for resolvers and transformers.

import path from 'node:path';
import vm from 'node:vm';
import { currentScope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { type Callback, moduleLoads, takeTurn } from './turns';
import { runState } from '../state';

function inTurn(load: Callback): Callback {
  return (...args) => {
    const scope = currentScope();
    if (!scope || moduleLoads.getStore()?.isLoading) return load(...args);
    const { kernel } = scope;
    const unfinished = (runState(kernel).unfinishedImports ??= new Set());
    const name = path.basename(String(args[0]));
    return new Promise((resolve) => {
      takeTurn(scope, 'import', () => {
        // A second import of an unfinished module only waits for the first, which needs the clock.
        const release = unfinished.has(name) ? undefined : kernel.hold();
        const loading = {
          isLoading: true,
          end(): void {
            loading.isLoading = false;
            release?.();
          },
        };
        unfinished.add(name);
        const loaded = moduleLoads.run(loading, () => new Promise((begin) => begin(load(...args))));
        const finish = (): void => {
          unfinished.delete(name);
          loading.end();
          if (scope.isActive) resolve(loaded);
        };
        loaded.then(finish, finish);
      });
    });
  };
}

function withHook(args: unknown[]): unknown[] {
  return args.map((argument) => {
    const load = (argument as { importModuleDynamically?: unknown } | undefined)?.importModuleDynamically;
    if (typeof load !== 'function') return argument;
    return { ...(argument as object), importModuleDynamically: inTurn(load as Callback) };
  });
}

export function installImports(patches: Patches): void {
  if (!('SourceTextModule' in vm)) return;
  const hooking: ProxyHandler<Callback> = {
    apply: (target, self, args) => Reflect.apply(target, self, withHook(args)),
    construct: (target, args, actual) => Reflect.construct(target, withHook(args), actual) as object,
  };
  for (const name of ['compileFunction', 'Script', 'SourceTextModule']) {
    patches.set(vm, name, new Proxy(Reflect.get(vm, name) as Callback, hooking));
  }
  // From here on the module's own code runs, as the node, and may wait for virtual time.
  patches.forward(vm.SourceTextModule.prototype, 'evaluate', (_scope, args, evaluate) => {
    moduleLoads.getStore()?.end();
    return evaluate(...args);
  });
  patches.onUndo(() => {
    moduleLoads.disable();
  });
}
