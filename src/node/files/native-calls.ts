// Sends each native call to the simulated files, if it is a node's or about a volume. An asynchronous one takes
// the node's `persist` delay and has its effect at the end. Those that overlap may end in any order, as in Node's
// thread pool. Reading what the node hasn't changed takes no time.

import fs from 'node:fs';
import { types } from 'node:util';
import { CapturedContext, currentScope, type Scope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import type { Patches } from '../patches';
import { disregard } from '../real-work/start-up';
import { callBack, moduleLoads, promiseOf, takeTurn } from '../real-work/turns';
import { answerLater, native, type NativeFunction, placeOfRequest, requestIn } from './binding';
import * as contents from './contents';
import { callBackWith, type Replacement } from './forms/arguments';
import { COPYING } from './forms/copy';
import { LISTING } from './forms/dir';
import { WATCHING } from './forms/watch';
import { WHOLE_FILES } from './forms/whole-files';
import { VOLUME_FUNCTIONS, type VolumeFunction } from './native-functions';
import { isJestLoading, isNodesWork, isRealDescriptor } from './owners';
import { checkRealChange } from './real-descriptors';
import { type Caller, isUntouched } from './system-call';
import { installTestWrites } from './test-writes';
import { pathIn, Volumes } from './volumes';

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
const { O_CREAT, O_RDWR, O_TRUNC, O_WRONLY } = fs.constants;
/** Any other native function counts as a change, so one that a later Node adds can do no harm. */
const READS =
  /^(access|close|existsSync|[fl]?stat|statfs|internalModuleStat|read(Buffers|dir|dirRecursive|link)?|realpath)$/;
const OPENS = /^(open|openFileHandle|readFileUtf8)$/;
/** Only Node's own module loader calls these, and they only read. */
const LOADERS_OWN = /^(getFormatOfExtensionlessFile|internalModuleReadJSON|legacyMainResolve)$/;
const TAKES_TWO_PATHS = /^(copyFile|cp|cpSync|link|rename|symlink)$/;

export const REPLACEMENTS: Readonly<Record<string, Replacement | undefined>> = {
  ...COPYING,
  ...LISTING,
  ...WATCHING,
  ...WHOLE_FILES,
  // Node's own makes a call for each folder of the path, and their number differs between machines.
  'fs.realpath'(scope, args, real) {
    const [file, options] = args.slice(0, -1);
    if (!pathIn(file)) return real(...args);
    const turn = (): Promise<void> => new Promise((begin) => takeTurn(scope, 'fs.realpath', begin));
    return callBackWith(args, () => turn().then(() => fs.realpathSync(file as string, options as never)));
  },
};

/** Whether the test's call of the `fs` function or FileHandle method `name` is about a simulated file. */
export function isOnVolume(scope: Scope, name: PropertyKey, args: unknown[], self: unknown): boolean {
  const holds = (file: unknown): boolean => Volumes.of(scope.kernel).holds(scope, file);
  if (typeof self === 'object' && self !== null && 'fd' in self) return holds(self.fd);
  const [first, second] = args;
  if (name === 'glob') return [first, (second as { cwd?: unknown } | undefined)?.cwd].flat().some(holds);
  return holds(first) || (TAKES_TWO_PATHS.test(String(name)) && holds(second));
}

function isChange(name: string, [, flags]: unknown[]): boolean {
  return OPENS.test(name)
    ? (Number(flags) & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) !== 0
    : !READS.test(name);
}

/** Answers in a turn, or once the disk has had its time. */
function later(caller: Caller, name: string, args: unknown[], work: () => unknown): unknown {
  const { scope } = caller;
  const file = typeof args[0] === 'number' ? args[0] : pathIn(args[0]);
  if (file === undefined || !scope.isActive || isChange(name, args) || !isUntouched(caller, file))
    return afterLatency(caller, args, work);
  return answerLater(args, work, (finish) => takeTurn(scope, `fs.${name}`, finish));
}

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
          const value = context.runInAsyncScope(work);
          outcome = () => value;
        } catch (error) {
          outcome = () => {
            throw error;
          };
        }
        if (scope.isActive) context.runInAsyncScope(finish);
      };
      kernel.after(member ? member.drive.drawLatency() : TEST_LATENCY, complete, 0, scope);
    },
  );
}

/** The native half of a FileHandle. */
function openFileHandle(caller: Caller, path: string, flags: number, mode: number): object {
  const fd = contents.open(caller, path, flags, mode);
  const close = (): unknown => {
    const closer = { ...caller, scope: currentScope() ?? caller.scope };
    return later(closer, 'close', [fd], () => contents.close(closer, fd));
  };
  return { fd, close, closeSync: () => contents.close(caller, fd), getAsyncId: () => 0, releaseFD: () => fd };
}

/** For a real descriptor of a node, or a real file that the test reaches in a call that began on a volume. */
function inTurn(scope: Scope, name: string, args: unknown[], real: NativeFunction): unknown {
  const request = requestIn(args);
  if (!request) return promiseOf(scope, `fs.${name}`, () => real(...args));
  const work = (done: NativeFunction): void => {
    request.oncomplete = done;
    real(...args);
  };
  return callBack(scope, `fs.${name}`, work, request.oncomplete.bind(request));
}

/** For what a later Node may add. It must not reach the real disk. */
function unsupported(name: string): VolumeFunction {
  return ({ scope: { kernel, node } }) => {
    const error = new UsageError(
      `This version of Node uses ${name}, which simulated files don't support yet.`,
    );
    kernel.fail({ kind: 'unsupported', identity: name, node, error });
    throw error;
  };
}

function forward(patches: Patches, target: object, name: string, virtual: VolumeFunction): void {
  const places = FILE_PLACES[name] ?? [0];
  patches.forward(target, name as never, (scope, args, real) => {
    const volumes = Volumes.of(scope.kernel);
    const request = placeOfRequest(args);
    if (typeof args[request] === 'object') disregard(args[request] as object);
    const isNode = isNodesWork(scope);
    const isImporting = request >= 0 && moduleLoads.getStore()?.isLoading;
    // The name that `mkdtemp` makes is longer than its prefix.
    const files = name === 'mkdtemp' ? [`${pathIn(args[0])}X`] : places.map((place) => args[place]);
    const isHeld = files.some((file) => volumes.holds(scope, file));
    const isOpenHere = isHeld && typeof args[0] === 'number';
    if (isNode && !isOpenHere && (isChange(name, args) ? isJestLoading() : isImporting)) return real(...args);
    if (!isHeld) {
      if (isNode && isChange(name, args)) checkRealChange(scope, name, args);
      const isStandard = isRealDescriptor(args[0]) && args[0] <= 2;
      if (isNode && isStandard && name === 'close')
        return request < 0 ? undefined : answerLater(args, () => undefined, queueMicrotask);
      return request < 0 || isImporting ? real(...args) : inTurn(scope, name, args, real);
    }
    const given = args.map((each, i) => {
      const isPath = (i === 0 || places.includes(i)) && types.isUint8Array(each);
      return i === request ? undefined : isPath ? pathIn(each) : each;
    });
    const work = (): unknown => virtual({ scope, volumes }, ...(given as never[]));
    return request < 0 ? work() : later({ scope, volumes }, name, args, work);
  });
}

export function installNativeCalls(patches: Patches): void {
  installTestWrites(patches);
  const known: typeof VOLUME_FUNCTIONS = { ...VOLUME_FUNCTIONS, openFileHandle };
  for (const [name, value] of Object.entries(native)) {
    if (typeof value !== 'function' || LOADERS_OWN.test(name)) continue;
    const { prototype } = value as { prototype?: object };
    if (/^[a-z]/.test(name)) forward(patches, native, name, known[name] ?? unsupported(name));
    else if (prototype && 'run' in prototype) forward(patches, prototype, 'run', unsupported(name));
  }
}
