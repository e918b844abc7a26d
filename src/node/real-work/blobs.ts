import { Blob } from 'node:buffer';
import fs from 'node:fs';
import type { Patches, Virtual } from '../patches';
import { intercept, promiseOf } from './turns';

/** Node's own reads the file when the blob is read, where no turn could be taken. */
const openAsBlob: Virtual = (scope, args, real) =>
  promiseOf(scope, 'fs.openAsBlob', async () => {
    const blob = (await real(...args)) as Blob;
    return new Blob([new Uint8Array(await blob.arrayBuffer())], { type: blob.type });
  });

/** From Node 24 on, Node's own waits for real immediates between chunks. */
const stream: Virtual = (_scope, _args, _real, self) =>
  new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const bytes = new Uint8Array(await (self as Blob).arrayBuffer());
      if (bytes.length > 0) controller.enqueue(bytes);
      controller.close();
      (controller.byobRequest as { respond(size: number): void } | null | undefined)?.respond(0);
    },
  });

export function installBlobs(patches: Patches): void {
  intercept(patches, fs, 'openAsBlob', openAsBlob);
  intercept(patches, Blob.prototype, 'stream', stream);
}
