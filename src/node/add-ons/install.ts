// Jest hands an add-on's file to Node's own `require`. Some packages, such as Prisma, call `process.dlopen` themselves.

import Module from 'node:module';
import { disguise, type Patches } from '../patches';
import type { Callback } from '../real-work/turns';
import { AddOn } from './add-on';
import { StandIns } from './exports';

/** What Jest loads for itself, such as a compiler, is asked for by other files. */
const JESTS_RUNTIME = /[\\/]jest-runtime[\\/]/;
const SQLITE = 'node:sqlite';

export function installAddOns(patches: Patches, global: typeof globalThis): void {
  const byFile = new Map<string, StandIns>();
  const standInFor = (file: string, exports: unknown): unknown => {
    const isSqlite = file === SQLITE;
    if (!byFile.has(file))
      byFile.set(file, new StandIns(patches, new AddOn(file, isSqlite ? 'stores' : undefined)));
    return byFile.get(file)!.of(exports);
  };

  const load = Reflect.get(Module, '_load') as Callback;
  function loadForTest(this: unknown, ...args: unknown[]): unknown {
    const [id, parent] = args as [string, Module | undefined];
    const exports = load.apply(this, args);
    const isAddOn = id === SQLITE || id.endsWith('.node');
    return isAddOn && JESTS_RUNTIME.test(parent?.filename ?? '') ? standInFor(id, exports) : exports;
  }
  patches.set(Module, '_load', disguise(loadForTest, load));

  const dlopen = Reflect.get(global.process, 'dlopen') as Callback;
  function dlopenForTest(this: unknown, ...args: unknown[]): void {
    const [module, file] = args as [{ exports: unknown }, string];
    dlopen.apply(this, args);
    module.exports = standInFor(file, module.exports);
  }
  patches.set(global.process, 'dlopen', disguise(dlopenForTest, dlopen));
}
