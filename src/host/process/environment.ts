// `process.env`. A boot with the `env` option has its own. All other code of a run shares one, which is
// the test's until the run first writes to it.

import { launchOf } from '../../cluster/launch';
import type { Kernel } from '../../kernel/kernel';
import { currentScope } from '../../kernel/scope';
import { Attachment } from '../../support/attachment';
import { isOrdinaryTestCode } from './test-code';
import { type View, viewed } from './view';

/** From each object that has been `process.env`, and from its stand-in, to that stand-in. */
const standIns = new WeakMap<object, object>();

function viewOf(shared: object): View {
  const copies = new Attachment<Kernel, object>();
  return {
    read() {
      const scope = currentScope();
      return scope ? (launchOf(scope)?.env ?? copies.get(scope.kernel) ?? shared) : shared;
    },
    written() {
      const scope = currentScope();
      if (!scope) return [shared];
      const own = launchOf(scope)?.env;
      if (own) return [own];
      const copy = copies.get(scope.kernel);
      if (isOrdinaryTestCode(scope)) return copy ? [shared, copy] : [shared];
      return [copy ?? copies.set(scope.kernel, { ...shared }).get(scope.kernel)!];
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
