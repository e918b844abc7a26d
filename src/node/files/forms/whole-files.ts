// The forms that read or write a whole file past the native functions that we replace.

import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { native } from '../binding';
import { pathIn } from '../volumes';
import { callBackWith, optionsIn, type Replacement } from './arguments';

type Options = { flag: fs.OpenMode; mode: fs.Mode; flush: boolean; signal: AbortSignal };

/**
 * From Node 26 on, a small file is read or written in one native job, which we can't see into.
 * With a descriptor in place of the path, Node takes the steps one by one as before.
 */
function stepByStep(defaultFlag: 'r' | 'w' | 'a', hasCallback: boolean): Replacement {
  return (_scope, args, real) => {
    const [file, ...rest] = hasCallback ? args.slice(0, -1) : args;
    const [data, given] = defaultFlag === 'r' ? [undefined, ...rest] : rest;
    const { flag, mode, flush, signal } = optionsIn<Options>(given);
    const path = pathIn(file);
    const isPlain = defaultFlag === 'r' || typeof data === 'string' || ArrayBuffer.isView(data);
    if (path === undefined || !isPlain || signal?.aborted || !native.WriteFileJob) return real(...args);
    const work = async (): Promise<unknown> => {
      const handle = await fs.promises.open(path, flag || defaultFlag, mode);
      try {
        const result = await (hasCallback
          ? new Promise((resolve, reject) =>
              real(handle.fd, ...rest, (error: Error | null, value: unknown) =>
                error ? reject(error) : resolve(value),
              ),
            )
          : real(handle, ...rest));
        if (flush && !hasCallback) await handle.sync();
        return result;
      } finally {
        await handle.close();
      }
    };
    return hasCallback ? callBackWith(args, work) : work();
  };
}

/** Node's own keeps the native `read` that it first met, which may be the real one, or an earlier test file's. */
const readWithCallback: Replacement = (_scope, args, real) => {
  const [file, given] = args.slice(0, -1);
  const { encoding, signal } = optionsIn<Options>(given);
  const isFile = typeof file === 'number' || pathIn(file) !== undefined;
  if (!isFile || (encoding && encoding !== 'buffer' && !Buffer.isEncoding(encoding))) return real(...args);
  return callBackWith(args, async () => {
    if (typeof file !== 'number') return fs.promises.readFile(file as string, given as never);
    const bytes = await buffer(fs.createReadStream('', { fd: file, autoClose: false, signal }));
    return encoding ? bytes.toString(encoding as BufferEncoding) : bytes;
  });
};

export const WHOLE_FILES: Record<string, Replacement> = {
  'fs.readFile': readWithCallback,
  'fs.writeFile': stepByStep('w', true),
  'promises.readFile': stepByStep('r', false),
  'promises.writeFile': stepByStep('w', false),
  'promises.appendFile': stepByStep('a', false),
  'fs.openAsBlob': async (_scope, [path, options]) =>
    new Blob([await fs.promises.readFile(path as string)], options as never),
};
