import path from 'node:path';
import type { Jest } from '@jest/environment';
import { provideModuleRegistries } from '../cluster/modules';
import type { SandboxOptions } from './sandbox';

export function connectModuleRegistries(connected: unknown, { testPath }: SandboxOptions): void {
  const { jest, createRequire } = connected as {
    jest: Jest;
    createRequire: (file: string) => (id: string) => unknown;
  };
  provideModuleRegistries(() => (id, from) => {
    let exports: unknown;
    jest.isolateModules(() => {
      exports = createRequire(from && path.isAbsolute(from) ? from : testPath)(id);
    });
    return exports;
  });
}
