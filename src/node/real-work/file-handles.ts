import promises, { type FileHandle } from 'node:fs/promises';
import { isRealDescriptor } from '../files/owners';
import { disguise, Patches } from '../patches';
import { interceptFile, interceptWrites, inTurn } from './file-calls';
import { noteOpened } from './shared-descriptors';
import { intercept, promiseOf } from './turns';

const METHODS = [
  'chmod',
  'chown',
  'datasync',
  'read',
  'readFile',
  'readv',
  'stat',
  'sync',
  'truncate',
  'utimes',
  'write',
  'writev',
];

/** Node's own may read natively, past the methods of the handle. */
function webStreamOf(handle: FileHandle, options?: { autoClose?: boolean }): ReadableStream {
  const finish = async (): Promise<void> => (options?.autoClose ? handle.close() : undefined);
  return new ReadableStream({
    type: 'bytes',
    autoAllocateChunkSize: 16_384,
    async pull(controller) {
      const request = controller.byobRequest as unknown as { view: Uint8Array; respond(size: number): void };
      const { bytesRead } = await handle.read(request.view, 0, request.view.byteLength);
      if (bytesRead === 0) {
        await finish();
        controller.close();
      }
      request.respond(bytesRead);
    },
    cancel: finish,
  });
}

function interceptClass(patches: Patches, prototype: object): void {
  for (const name of METHODS) interceptFile(patches, prototype, name, inTurn(`FileHandle.${name}`));
  interceptWrites(patches, prototype, 'FileHandle');
  intercept(patches, prototype, 'readableWebStream', (_scope, [options], _real, self) =>
    webStreamOf(self as FileHandle, options as never),
  );
}

/** Node doesn't export the class, so the first handle shows it, even one that is opened before a run. */
export function installFileHandles(patches: Patches): void {
  const { open } = promises;
  let isClassPatched = false;
  const adopt = (handle: FileHandle): FileHandle => {
    // The test file may have ended meanwhile, and then nobody would undo this.
    if (promises.open === open) return handle;
    if (!isClassPatched) interceptClass(patches, Object.getPrototypeOf(handle) as object);
    isClassPatched = true;
    // Each handle has a `close` of its own, which goes with it and needs no undoing.
    const { fd } = handle;
    intercept(new Patches(), handle, 'close', (scope, args, real, self) =>
      isRealDescriptor(fd) ? inTurn('FileHandle.close')(scope, args, real, self) : real(),
    );
    return handle;
  };
  const openAndAdopt = (...args: Parameters<typeof open>): Promise<FileHandle> => open(...args).then(adopt);
  patches.set(promises, 'open', disguise(openAndAdopt, open));
  interceptFile(patches, promises, 'open', (scope, args, real) =>
    promiseOf(scope, 'fs.open', async () => {
      const handle = (await real(...args)) as FileHandle;
      noteOpened(scope, handle.fd);
      return handle;
    }),
  );
}
