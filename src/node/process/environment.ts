// `process.env`. Each boot has the test's as it was when the boot began, and a scenario's body has one for its
// run. Few runs change either, so the copies are made only before a write.

import fs from 'node:fs';
import util from 'node:util';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { isOrdinaryTestCode } from './test-code';
import { type View, viewed } from './view';
import { runState } from '../state';

/** From each object that has been `process.env`, and from its stand-in, to that stand-in. */
const standIns = new WeakMap<object, object>();

function viewOf(shared: object): View {
  const copyFor = (boot: Scope): object =>
    (boot.launch!.env ??= { ...(runState(boot.kernel).bodyEnv ?? shared) });
  return {
    read() {
      const scope = currentScope();
      return scope ? (scope.launch?.env ?? runState(scope.kernel).bodyEnv ?? shared) : shared;
    },
    written() {
      const scope = currentScope();
      if (!scope) return [shared];
      if (scope.launch) return [copyFor(scope)];
      const { kernel } = scope;
      kernel.liveBoots.forEach(copyFor);
      if (isOrdinaryTestCode(scope)) return [shared];
      return [(runState(kernel).bodyEnv ??= { ...shared })];
    },
  };
}

/** The stand-in for `shared`. It chooses at each use, since modules keep `process.env` when they load. */
export function environmentFor(shared: object): object {
  let standIn = standIns.get(shared);
  if (!standIn) {
    const view = viewOf(shared);
    standIn = viewed(shared, view, {
      set: (_, key, value) => view.written(key).every((env) => Reflect.set(env, key, String(value))),
    });
    standIns.set(shared, standIn).set(standIn, standIn);
  }
  return standIn;
}

/** Node's own would read the real disk, and write to the environment of Jest's process. */
export function loadEnvFile(file: unknown): void {
  const variables = util.parseEnv(fs.readFileSync((file ?? '.env') as string, 'utf8'));
  for (const [name, value] of Object.entries(variables)) process.env[name] ??= value;
}
