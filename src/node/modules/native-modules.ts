// Under --experimental-vm-modules Jest runs ES modules as they are, and so not through the wrapper that
// `loads.ts` watches. They reach the same list through `import.meta`.

import vm from 'node:vm';
import type { Patches } from '../patches';
import { nativeMeta, prepareShared } from './shared-modules';

export function watchNativeModules(patches: Patches): void {
  if (!('SourceTextModule' in vm)) return;
  const construct: ProxyHandler<typeof vm.SourceTextModule>['construct'] = (Module, args, actual) => {
    const [source, options] = args as [unknown, vm.SourceTextModuleOptions | undefined];
    const { identifier: file, initializeImportMeta } = options ?? {};
    const asGiven = (): object => Reflect.construct(Module, args, actual) as object;
    if (typeof source !== 'string' || !file || !initializeImportMeta) return asGiven();
    const code = prepareShared(source, file, 'native');
    const initialize: typeof initializeImportMeta = (meta, module) => {
      initializeImportMeta(meta, module);
      Object.defineProperties(meta, nativeMeta(code, file));
    };
    try {
      return Reflect.construct(
        Module,
        [code, { ...options, initializeImportMeta: initialize }],
        actual,
      ) as object;
    } catch {
      return asGiven();
    }
  };
  patches.set(vm, 'SourceTextModule', new Proxy(vm.SourceTextModule, { construct }));
}
