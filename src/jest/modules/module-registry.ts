import { provideModuleRegistries, provideSharedModules } from '../../cluster/modules';
import type { SandboxOptions } from '../sandbox';
import type * as PrivateModules from './private-modules';
import type { Connection } from './runtime';
import type * as Sources from './sources';

/** Lets `node.require` load modules as Jest would. The code for it loads on first use. */
export function connectModuleRegistries(connection: unknown, options: SandboxOptions): void {
  let sources: Sources.ModuleSources | undefined;
  provideSharedModules(() => {
    const { cache } = (connection as Connection).createRequire(options.testPath);
    return new Map(Object.keys(cache).map((file) => [file, cache[file]?.exports]));
  });
  provideModuleRegistries(() => {
    const { ModuleSources } = options.load('./modules/sources') as typeof Sources;
    const { PrivateRegistry } = options.load('./modules/private-modules') as typeof PrivateModules;
    sources ??= new ModuleSources(connection as Connection, options);
    return new PrivateRegistry(sources);
  });
}
