// Sends each native call that is about a volume there. An asynchronous one takes the node's `persist`
// delay and has its effect at the end. Those that overlap may end in any order, as in Node's thread pool.

import { types } from 'node:util';
import { Drive } from '../../cluster/storage/drive';
import { CapturedContext, currentScope, type Scope } from '../../kernel/scope';
import { UsageError } from '../../support/errors';
import type { Patches } from '../patches';
import { callBack, moduleLoads, promiseOf } from '../real-work/turns';
import { answerLater, native, type NativeFunction, placeOfRequest, requestIn } from './binding';
import * as contents from './contents';
import { volumesByRun } from './install';
import { VOLUME_FUNCTIONS, type VolumeFunction } from './native-functions';
import type { Caller } from './system-call';
import { pathIn } from './volumes';

/** Which arguments name files, where that isn't the first alone. */
const FILE_PLACES: Readonly<Record<string, number[]>> = {
  copyFile: [0, 1],
  link: [0, 1],
  rename: [0, 1],
  symlink: [1],
  cpSyncCheckPaths: [0, 1],
  cpSyncCopyDir: [0, 1],
  cpSyncOverrideFile: [0, 1],
  internalModuleStat: [0, 1],
};
const TEST_LATENCY = 1;

/** Answers once the disk has had its time, unless the node has crashed by then. */
function afterLatency({ scope, volumes }: Caller, args: unknown[], work: () => unknown): unknown {
  const { kernel } = scope;
  const member = volumes.memberOf(scope);
  const context = new CapturedContext();
  const { cause } = kernel.trace;
  if (!scope.isActive) return answerLater(args, work, () => undefined);
  let outcome: () => unknown;
  return answerLater(
    args,
    () => outcome(),
    (finish) => {
      const complete = (): void => {
        kernel.trace.cause = cause;
        try {
          const value = work();
          outcome = () => value;
        } catch (error) {
          outcome = () => {
            throw error;
          };
        }
        if (scope.isActive) context.runInAsyncScope(finish);
      };
      kernel.after(member ? Drive.of(member).drawLatency() : TEST_LATENCY, complete, 0, scope);
    },
  );
}

/** The native half of a FileHandle. */
function openFileHandle(caller: Caller, path: string, flags: number, mode: number): object {
  const fd = contents.open(caller, path, flags, mode);
  const close = (): unknown => {
    const closer = { ...caller, scope: currentScope() ?? caller.scope };
    return afterLatency(closer, [], () => contents.close(closer, fd));
  };
  return { fd, close, getAsyncId: () => 0, releaseFD: () => fd };
}

/** A real file that Node reaches by itself, on behalf of a call that began on a volume. */
function inTurn(scope: Scope, name: string, args: unknown[], real: NativeFunction): unknown {
  const request = requestIn(args);
  if (!request) return promiseOf(scope, `fs.${name}`, () => real(...args));
  const { oncomplete } = request;
  const work = (): Promise<unknown[]> =>
    new Promise((resolve) => {
      request.oncomplete = (...results) => resolve(results);
      real(...args);
    });
  callBack(scope, `fs.${name}`, work, oncomplete.bind(request));
  return undefined;
}

/** For what a later Node may add. It must not reach the real disk. */
function unsupported(name: string): VolumeFunction {
  return ({ scope: { kernel, node } }) => {
    const error = new UsageError(`This version of Node uses ${name}, which volumes don't support yet.`);
    kernel.fail({ kind: 'unsupported', identity: name, node, error });
    throw error;
  };
}

function forward(patches: Patches, target: object, name: string, virtual: VolumeFunction): void {
  const places = FILE_PLACES[name] ?? [0];
  patches.forward(target, name as never, (scope, args, real) => {
    const volumes = volumesByRun.get(scope.kernel);
    if (!volumes) return real(...args);
    const request = placeOfRequest(args);
    // The name that `mkdtemp` makes is longer than its prefix.
    const files = name === 'mkdtemp' ? [`${pathIn(args[0])}X`] : places.map((place) => args[place]);
    if (!files.some(volumes.holds))
      return request < 0 || moduleLoads.getStore()?.isLoading
        ? real(...args)
        : inTurn(scope, name, args, real);
    const given = args.map((each, i) => {
      const isPath = (i === 0 || places.includes(i)) && types.isUint8Array(each);
      return i === request ? undefined : isPath ? pathIn(each) : each;
    });
    const work = (): unknown => virtual({ scope, volumes }, ...(given as never[]));
    return request < 0 ? work() : afterLatency({ scope, volumes }, args, work);
  });
}

export function installNativeCalls(patches: Patches): void {
  const known: typeof VOLUME_FUNCTIONS = { ...VOLUME_FUNCTIONS, openFileHandle };
  for (const [name, value] of Object.entries(native)) {
    if (typeof value !== 'function') continue;
    const { prototype } = value as { prototype?: object };
    if (/^[a-z]/.test(name)) forward(patches, native, name, known[name] ?? unsupported(name));
    else if (prototype && 'run' in prototype) forward(patches, prototype, 'run', unsupported(name));
  }
}
