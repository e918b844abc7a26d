// Jest hands an add-on's file to Node's own `require`. Some packages, such as Prisma, call `process.dlopen` themselves.

import Module from 'node:module';
import { getOrMake } from '../../support/maps';
import type { Patches } from '../patches';
import { AddOn } from './add-on';
import { StandIns } from './exports';

/** What Jest loads for itself, such as a compiler, is asked for by other files. */
const JESTS_RUNTIME = /[\\/]jest-runtime[\\/]/;
const SQLITE = 'node:sqlite';

export function installAddOns(patches: Patches, global: typeof globalThis): void {
  const byFile = new Map<string, StandIns>();
  const standInFor = (file: string, exports: unknown): unknown => {
    const addOn = (): AddOn => new AddOn(file, file === SQLITE ? 'stores' : undefined);
    return getOrMake(byFile, file, () => new StandIns(patches, addOn())).of(exports);
  };

  patches.wrap(Module, '_load', (args, load) => {
    const [id, parent] = args as [string, Module | undefined];
    const exports = load(...args);
    const isAddOn = id === SQLITE || id.endsWith('.node');
    return isAddOn && JESTS_RUNTIME.test(parent?.filename ?? '') ? standInFor(id, exports) : exports;
  });

  patches.wrap(global.process, 'dlopen', (args, dlopen) => {
    const [module, file] = args as [{ exports: unknown }, string];
    dlopen(...args);
    module.exports = standInFor(file, module.exports);
  });
}
