// `fs.watch` with the events that Linux gives, and `fs.watchFile`, which polls.

import { EventEmitter, on } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import timers from 'node:timers';
import { CapturedContext, type Scope } from '../../../sim/kernel/scope';
import { codedError } from '../../../support/errors';
import { encoded } from '../binding';
import { isWithin } from '../labels';
import { perform } from '../system-call';
import { type FileChange, pathIn, Volumes } from '../volumes';
import { type Callback, optionsIn, type Replacement } from './arguments';
import { bootState } from '../../state';

const NOTICE_DELAY = 1;
/** Node's. */
const POLL_INTERVAL = 5_007;

/** A run doesn't wait for a watcher, but its process does. */
class Watcher extends EventEmitter {
  #stop: (() => void) | undefined;
  readonly #referenced: Set<object> | undefined;

  constructor(scope: Scope, isPersistent: boolean, stop: () => void) {
    super();
    this.#stop = stop;
    const launch = scope.launch;
    this.#referenced = launch && (launch.watchers ??= new Set());
    if (isPersistent) this.ref();
  }

  get isClosed(): boolean {
    return !this.#stop;
  }

  close(): void {
    if (!this.#stop) return;
    this.#stop();
    this.#stop = undefined;
    this.unref();
    process.nextTick(() => this.emit('close'));
  }

  ref(): this {
    if (!this.isClosed) this.#referenced?.add(this);
    return this;
  }

  unref(): this {
    this.#referenced?.delete(this);
    return this;
  }
}

function watch(scope: Scope, args: unknown[]): Watcher {
  const { kernel } = scope;
  const volumes = Volumes.of(kernel);
  const given = pathIn(args[0]) ?? '';
  const { recursive, encoding, signal, persistent = true } = optionsIn<fs.WatchOptions>(args[1]);
  const watched = perform({ scope, volumes }, 'watch', [given], (call) => call.existing(given));
  const context = new CapturedContext();
  /** A watch follows the file and not its name. So it hears that it was replaced, and no more after that. */
  const nameOf = ({ path: changed, at }: FileChange): string | undefined => {
    const own = path.basename(watched.path);
    const base = at ? watched.path : watched.inode.real;
    if (base === undefined || (at && at.tree !== watched.tree)) return undefined;
    if (at ? at.inode === watched.inode : changed === base) return own;
    if (changed === base) {
      const isReplaced = !hasGone && watched.inode.links === 0;
      hasGone ||= isReplaced;
      return isReplaced ? own : undefined;
    }
    if (at ? at.folder === watched.inode : path.dirname(changed) === base) return path.basename(changed);
    return recursive && isWithin(changed, base) ? path.relative(base, changed) : undefined;
  };
  const onChange = (change: FileChange): void => {
    const name = nameOf(change);
    if (name === undefined) return;
    hasGone ||= change.at !== undefined && watched.inode.links === 0;
    const fields = { operation: 'watch', file: volumes.label(change.path), isEnd: true };
    const { cause } = kernel.trace;
    const notify = (): void => {
      if (watcher.isClosed) return;
      kernel.trace.cause = cause;
      kernel.trace.cause = kernel.trace.record('disk', scope.node, fields);
      context.runInAsyncScope(() => watcher.emit('change', change.event, encoded(name, encoding)));
    };
    kernel.after(NOTICE_DELAY, notify, 0, scope);
  };
  let hasGone = false;
  const stop = (): void => void volumes.changeListeners.delete(onChange);
  const watcher = new Watcher(scope, persistent, stop);
  volumes.changeListeners.add(onChange);
  scope.onEnd(stop);
  const listener = args.findLast((each) => typeof each === 'function');
  if (listener) watcher.on('change', listener as Callback);
  if (signal?.aborted) watcher.close();
  signal?.addEventListener('abort', () => watcher.close(), { once: true });
  return watcher;
}

async function* changesOf(scope: Scope, args: unknown[]): AsyncGenerator<object> {
  const watcher = watch(scope, args);
  const { signal } = optionsIn<fs.WatchOptions>(args[1]);
  try {
    for await (const [eventType, filename] of on(watcher, 'change', { signal }) as AsyncIterable<unknown[]>)
      yield { eventType, filename };
  } finally {
    watcher.close();
  }
}

const pollersOf = (scope: Scope) => (bootState(scope).filePollers ??= new Map()) as Map<string, Watcher>;

/** A missing file has zeros throughout. */
function statOrZeros(file: string, bigint: boolean | undefined): fs.Stats | fs.BigIntStats {
  const zero = bigint ? 0n : 0;
  const stats = fs.statSync(file, { bigint, throwIfNoEntry: false });
  if (stats) return stats;
  const empty = Object.create(fs.Stats.prototype) as fs.Stats;
  const fields = 'dev mode nlink uid gid rdev blksize ino size blocks atimeMs mtimeMs ctimeMs birthtimeMs';
  for (const name of fields.split(' ')) Object.assign(empty, { [name]: zero });
  for (const name of ['atime', 'mtime', 'ctime', 'birthtime'])
    Object.defineProperty(empty, name, { value: new Date(0) });
  return empty;
}

function poll(scope: Scope, file: string, options: fs.WatchFileOptions): Watcher {
  const { interval = POLL_INTERVAL, bigint, persistent = true } = options;
  let last = statOrZeros(file, bigint);
  /** When a file comes back, Node compares it with the one that went. */
  let previous = last;
  const timer = timers
    .setInterval(() => {
      const current = statOrZeros(file, bigint);
      const fields = ['ino', 'size', 'mode', 'mtimeMs', 'ctimeMs'] as const;
      const [isChanged, before] = [fields.some((name) => last[name] !== current[name]), previous];
      last = current;
      if (current.ino) previous = current;
      if (isChanged) watcher.emit('change', current, before);
    }, interval)
    .unref();
  const watcher = new Watcher(scope, persistent, () => timers.clearInterval(timer));
  if (!last.ino) process.nextTick(() => watcher.emit('change', last, last));
  return watcher;
}

export const WATCHING: Record<string, Replacement> = {
  'fs.watch': watch,
  'promises.watch': changesOf,
  'fs.watchFile'(scope, args) {
    const [file, listener] = [path.resolve(pathIn(args[0]) ?? ''), args.at(-1)];
    if (typeof listener !== 'function')
      throw codedError(
        'ERR_INVALID_ARG_TYPE',
        'The "listener" argument must be of type function.',
        TypeError,
      );
    const byFile = pollersOf(scope);
    const watcher = byFile.get(file) ?? poll(scope, file, optionsIn(args[1]));
    byFile.set(file, watcher);
    return watcher.on('change', listener as Callback);
  },
  'fs.unwatchFile'(scope, [given, listener]) {
    const file = path.resolve(pathIn(given) ?? '');
    const watcher = pollersOf(scope).get(file);
    if (
      typeof listener === 'function' &&
      watcher?.off('change', listener as Callback).listenerCount('change')
    )
      return;
    watcher?.close();
    pollersOf(scope).delete(file);
  },
};
