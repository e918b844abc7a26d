// The shapes in which Node's file functions answer, each made to start in its turn.

import fs from 'node:fs';
import { isSimulated } from '../files/install';
import type { Patches, Virtual } from '../patches';
import { type Callback, callBack, intercept, promiseOf } from './turns';

type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;
type WriteOptions = fs.ObjectEncodingOptions & { flag?: fs.OpenMode; mode?: fs.Mode; flush?: boolean };

/** Leaves a node's call, or one about a volume, to Node's own function, whose native calls are simulated. */
export function interceptFile(patches: Patches, target: object, key: PropertyKey, virtual: Virtual): void {
  intercept(patches, target, key, (scope, args, real, self) =>
    isSimulated(scope, key, args, self) ? real(...args) : virtual(scope, args, real, self),
  );
}

export function inTurn(type: string): Virtual {
  return (scope, args, real) => promiseOf(scope, type, () => real(...args));
}

/** Whether Node is sure to throw for this in place of a path or a file descriptor. */
function isNoFile(file: unknown): boolean {
  if (typeof file === 'string') return file.includes('\0');
  return typeof file === 'object' ? file === null : typeof file !== 'number';
}

export function withCallback(type: string): Virtual {
  return (scope, args, real) => {
    const place = args.findLastIndex((argument) => typeof argument === 'function');
    if (place < 0 || isNoFile(args[0])) return real(...args);
    return callBack(scope, type, (done) => real(...args.with(place, done)), args[place] as Callback);
  };
}

/** For a function that returns a promise unless it is given a callback. */
export function withEither(type: string): Virtual {
  return (scope, args, real, self) => {
    const [callback] = args;
    if (typeof callback !== 'function') return inTurn(type)(scope, args, real, self);
    return callBack(scope, type, real, callback as Callback);
  };
}

/** For a function that returns an async iterator, each step of which may be real work. */
export function withIterator(type: string): Virtual {
  return (scope, args, real) => {
    const iterator = real(...args) as Record<'next' | 'return' | 'throw', Callback>;
    for (const name of ['next', 'return', 'throw'] as const) {
      const step = iterator[name].bind(iterator);
      iterator[name] = (value) => promiseOf(scope, type, () => step(value));
    }
    return iterator;
  };
}

function isChunked(data: unknown): data is Chunks {
  if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data)) return false;
  return Symbol.asyncIterator in data || Symbol.iterator in data;
}

/** The chunks may come from simulated code, which can't run while a turn holds the clock. */
async function writeChunks(
  file: unknown,
  chunks: Chunks,
  given: unknown,
  defaultFlag: string,
): Promise<void> {
  const options = (
    typeof given === 'string' ? { encoding: given } : { ...(given as object) }
  ) as WriteOptions;
  const isOpen = typeof (file as Partial<fs.promises.FileHandle> | undefined)?.fd === 'number';
  const handle = isOpen
    ? (file as fs.promises.FileHandle)
    : await fs.promises.open(file as fs.PathLike, options.flag ?? defaultFlag, options.mode);
  try {
    for await (const chunk of chunks) await handle.writeFile(chunk, options);
    if (options.flush) await handle.sync();
  } finally {
    if (!isOpen) await handle.close();
  }
}

function withChunks(type: string, defaultFlag: string, isMethod: boolean): Virtual {
  return (scope, args, real, self) => {
    const [file, data, options] = isMethod ? [self, ...args] : args;
    if (isChunked(data)) return writeChunks(file, data, options, defaultFlag);
    return inTurn(type)(scope, args, real, self);
  };
}

export function interceptWrites(patches: Patches, target: object, owner: string): void {
  const isMethod = target !== fs.promises;
  interceptFile(patches, target, 'writeFile', withChunks(`${owner}.writeFile`, 'w', isMethod));
  interceptFile(patches, target, 'appendFile', withChunks(`${owner}.appendFile`, 'a', isMethod));
}
