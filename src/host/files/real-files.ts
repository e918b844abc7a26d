// Keeps the machine's clock and randomness out of what a run learns from the real file system: the
// times of the files that it wrote, and the names of its temporary folders.

import fs from 'node:fs';
import type { Kernel } from '../../kernel/kernel';
import { currentScope, type Scope } from '../../kernel/scope';
import { Attachment } from '../../support/attachment';
import type { Patches } from '../patches';
import { currentTurn } from '../real-work/turns';
import { wallClock } from '../time';
import {
  answerLater,
  encoded,
  native,
  type NativeFunction,
  placeOfRequest,
  realStat,
  requestIn,
  secondsAndNanoseconds,
  STAT,
} from './binding';
import { makeRealFolder } from './temporary-names';

type Stat = Float64Array | BigInt64Array;
type Hook = (scope: Scope, args: unknown[], real: NativeFunction) => unknown;

const { O_CREAT, O_EXCL, O_TRUNC } = fs.constants;

function identityIn(values: Stat): string {
  return `${Number(values[STAT.dev])}:${Number(values[STAT.ino])}`;
}

function identityOf(file: unknown): string | undefined {
  const values = realStat(file);
  return values && identityIn(values);
}

/** When, on its virtual clock, a run wrote each real file. */
class WriteTimes {
  readonly #times = new Map<string | undefined, { birthtime: number; mtime: number }>();
  /** The last write. Its file may not exist until the write is over, which it is by the next call. */
  #last: { file: unknown; time: number; isNew: boolean } | undefined;

  note(file: unknown, time: number, onlyIfNew: boolean): void {
    this.settle();
    const isNew = identityOf(file) === undefined;
    if (isNew || !onlyIfNew) this.#last = { file, time, isNew };
    if (typeof file === 'number') this.settle();
  }

  settle(): void {
    if (!this.#last) return;
    const { file, time, isNew } = this.#last;
    this.#last = undefined;
    const identity = identityOf(file);
    const earlier = isNew ? undefined : this.#times.get(identity);
    this.#times.set(identity, { birthtime: earlier?.birthtime ?? time, mtime: time });
  }

  /** The file has times that the code chose. */
  forget(file: unknown): void {
    this.settle();
    this.#times.delete(identityOf(file));
  }

  correct(values: Stat | undefined): Stat | undefined {
    const times = values && this.#times.get(identityIn(values));
    if (!times) return values;
    for (const name of ['atime', 'mtime', 'ctime', 'birthtime'] as const) {
      const parts = secondsAndNanoseconds(name === 'birthtime' ? times.birthtime : times.mtime);
      values.set((typeof values[0] === 'bigint' ? parts.map(BigInt) : parts) as never, STAT[name]);
    }
    return values;
  }
}

const timesByRun = new Attachment<Kernel, WriteTimes>();

function noteWrite(scope: Scope, file: unknown, onlyIfNew = false): void {
  const times = timesByRun.get(scope.kernel) ?? new WriteTimes();
  timesByRun.set(scope.kernel, times);
  times.note(file, wallClock(scope), onlyIfNew);
}

const withVirtualTimes: Hook = ({ kernel }, args, real) => {
  const times = timesByRun.get(kernel);
  if (!times) return real(...args);
  times.settle();
  const request = requestIn(args);
  if (request) {
    const { oncomplete } = request;
    request.oncomplete = (...results) => {
      times.correct(results[1] as Stat | undefined);
      return oncomplete.apply(request, results);
    };
  }
  const result = real(...args);
  if (!args.includes(native.kUsePromises)) return times.correct(result as Stat | undefined);
  return (result as Promise<Stat | undefined>).then((values) => times.correct(values));
};

export function installRealFiles(patches: Patches): void {
  const hook = (target: object, names: string, virtual: Hook): void => {
    for (const name of names.split(' ')) {
      const original = Reflect.get(target, name) as NativeFunction;
      patches.set(target, name, function (this: unknown, ...args: unknown[]) {
        const scope = currentScope() ?? currentTurn.scope;
        return scope ? virtual(scope, args, original.bind(this)) : original.apply(this, args);
      });
    }
  };
  const before = (
    names: string,
    note: (scope: Scope, args: unknown[]) => void,
    target: object = native,
  ): void => {
    hook(target, names, (scope, args, real) => {
      note(scope, args);
      return real(...args);
    });
  };

  hook(native, 'stat lstat fstat', withVirtualTimes);
  before('writeBuffer writeBuffers writeString ftruncate', (scope, [fd]) => noteWrite(scope, fd));
  before('open openFileHandle', (scope, [path, given]) => {
    const flags = Number(given);
    if (flags & (O_CREAT | O_TRUNC)) noteWrite(scope, path, (flags & (O_TRUNC | O_EXCL)) !== O_TRUNC);
  });
  before('mkdir', (scope, [path]) => noteWrite(scope, path, true));
  before('copyFile', (scope, [, path]) => noteWrite(scope, path));
  before('rename', ({ kernel }) => timesByRun.get(kernel)?.settle());
  before('utimes futimes', ({ kernel }, [file]) => timesByRun.get(kernel)?.forget(file));
  if (native.writeFileUtf8)
    before('writeFileUtf8', (scope, [file, , flags]) =>
      noteWrite(scope, file, (Number(flags) & O_EXCL) !== 0),
    );
  const job = native.WriteFileJob as { prototype: object } | undefined;
  if (job) before('run', (scope, [path]) => noteWrite(scope, path), job.prototype);
  hook(native, 'mkdtemp', (scope, args, real) => {
    const make = (): unknown => encoded(makeRealFolder(scope, String(args[0]), real), args[1]);
    return placeOfRequest(args) < 0 ? make() : answerLater(args, make, queueMicrotask);
  });
}
