// `fs.watch` with the events that Linux gives, and `fs.watchFile`, which polls.

import { EventEmitter, on } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import timers from 'node:timers';
import { launchOf } from '../../../cluster/launch';
import { CapturedContext, type Scope } from '../../../kernel/scope';
import { Attachment } from '../../../support/attachment';
import { encoded } from '../binding';
import { type Replacement, volumesByRun } from '../install';
import { perform } from '../system-call';
import { type ChangeListener, isWithin, pathIn } from '../volumes';
import { type Callback, coded, optionsIn } from './arguments';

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
    const launch = launchOf(scope);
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
  const volumes = volumesByRun.get(kernel)!;
  const given = pathIn(args[0]) ?? '';
  const { recursive, encoding, signal, persistent = true } = optionsIn<fs.WatchOptions>(args[1]);
  const watched = perform({ scope, volumes }, 'watch', [given], (call) => call.existing(given));
  const context = new CapturedContext();
  const onChange: ChangeListener = (tree, event, changed, inode) => {
    const isItself = inode === watched.inode;
    const isInside = recursive ? isWithin(changed, watched.path) : path.dirname(changed) === watched.path;
    // A watch follows the file and not its name. So it hears that it was replaced, and no more after that.
    const isReplaced = changed === watched.path && !hasGone && watched.inode.links === 0;
    if (tree !== watched.tree || !(isItself || isReplaced || isInside)) return;
    hasGone ||= isReplaced;
    const name = isItself || isReplaced ? path.basename(watched.path) : path.relative(watched.path, changed);
    const { cause } = kernel.trace;
    const notify = (): void => {
      if (watcher.isClosed) return;
      kernel.trace.cause = cause;
      kernel.trace.cause = kernel.trace.record('disk', scope.node, { type: 'watch done', detail: changed });
      context.runInAsyncScope(() => watcher.emit('change', event, encoded(name, encoding)));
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

const pollers = new Attachment<Scope, Map<string, Watcher>>();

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
  const timer = timers
    .setInterval(() => {
      const [previous, current] = [last, statOrZeros(file, bigint)];
      last = current;
      const fields = ['ino', 'size', 'mode', 'mtimeMs', 'ctimeMs'] as const;
      if (fields.some((name) => previous[name] !== current[name])) watcher.emit('change', current, previous);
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
      throw coded('ERR_INVALID_ARG_TYPE', 'The "listener" argument must be of type function.', TypeError);
    const byFile = pollers.get(scope) ?? new Map<string, Watcher>();
    const watcher = byFile.get(file) ?? poll(scope, file, optionsIn(args[1]));
    pollers.set(scope, byFile.set(file, watcher));
    return watcher.on('change', listener as Callback);
  },
  'fs.unwatchFile'(scope, [given, listener]) {
    const file = path.resolve(pathIn(given) ?? '');
    const watcher = pollers.get(scope)?.get(file);
    if (
      typeof listener === 'function' &&
      watcher?.off('change', listener as Callback).listenerCount('change')
    )
      return;
    watcher?.close();
    pollers.get(scope)?.delete(file);
  },
};
