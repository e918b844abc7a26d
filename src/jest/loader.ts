// Loads jest-faultline into a test's realm, so that its errors and payloads pass `instanceof` there.
// Jest's own `require` would expose it to `resetModules`, `jest.mock`, transforms and coverage.

import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import vm from 'node:vm';
import { unmocked } from '../support/unmocked';

/** A global costs 70 times more to read in Jest's sandbox than outside, so these are passed in instead. */
const CAPTURED =
  'Array, ArrayBuffer, Boolean, Buffer, Error, Infinity, Int32Array, JSON, Map, Math, Number, Object, Promise, Reflect, Set, ' +
  'String, Symbol, Uint8Array, WeakMap';

interface Module {
  exports: unknown;
}

type Factory = (exports: unknown, require: unknown, module: Module, file: string, folder: string) => void;

/** Compiled once for all the test files that a process runs. */
const scripts = new Map<string, vm.Script>();
const resolved = new Map<string, string>();

/** Taken now, since a test may spy on it. */
const folderOf = path.dirname.bind(path);

function scriptOf(filename: string): vm.Script {
  let script = scripts.get(filename);
  if (!script) {
    const head = `(function (${CAPTURED}) { return function (exports, require, module, __filename, __dirname) {`;
    const text = unmocked(() => readFileSync(filename, 'utf8'));
    const code = filename.endsWith('.json') ? `module.exports = ${text}` : text;
    script = new vm.Script(`${head}\n${code}\n}; })`, {
      filename,
      lineOffset: -1,
    });
    scripts.set(filename, script);
  }
  return script;
}

function resolveFrom(parent: string, id: string): string {
  const key = `${folderOf(parent)}\0${id}`;
  if (!resolved.has(key))
    resolved.set(
      key,
      unmocked(() => createRequire(parent).resolve(id)),
    );
  return resolved.get(key)!;
}

/** Returns a `require` for this folder whose modules run in `context`. Core modules are Node's own. */
export function createSandboxLoader(context: vm.Context): (id: string) => unknown {
  const modules = new Map<string, Module>([
    [require.resolve('../support/unmocked'), { exports: { unmocked } }],
  ]);
  const captured = vm.runInContext(`[${CAPTURED}]`, context) as unknown[];
  const requireFrom = (parent: string) => (id: string) => {
    if (isBuiltin(id)) return module.require(id) as unknown;
    const file = resolveFrom(parent, id);
    let loaded = modules.get(file);
    if (!loaded) {
      modules.set(file, (loaded = { exports: {} }));
      const wrap = scriptOf(file).runInContext(context) as (...globals: unknown[]) => Factory;
      wrap(...captured).call(loaded.exports, loaded.exports, requireFrom(file), loaded, file, folderOf(file));
    }
    return loaded.exports;
  };
  return requireFrom(__filename);
}
