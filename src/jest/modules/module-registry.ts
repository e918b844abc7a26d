import { installModuleLoader } from '../../sim/cluster/modules';
import type { SandboxOptions } from '../sandbox-options';
import type * as PrivateModules from './private-modules';
import type { Connection } from './runtime';
import type * as Sources from './sources';

/** Lets `node.require` load modules as Jest would. The code for it loads on first use. */
export function connectModuleRegistries(connection: unknown, options: SandboxOptions): void {
  let sources: Sources.ModuleSources | undefined;
  installModuleLoader({
    resolve: (id, from = options.testPath) => (connection as Connection).createRequire(from).resolve(id),
    createRegistry(kernel) {
      const { ModuleSources } = options.load('./modules/sources') as typeof Sources;
      const { PrivateRegistry } = options.load('./modules/private-modules') as typeof PrivateModules;
      sources ??= new ModuleSources(connection as Connection, options);
      sources.builtIns.noteRun(kernel);
      return new PrivateRegistry(sources);
    },
  });
}
