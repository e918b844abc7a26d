// Every asynchronous form of zlib (streams, `gzip(data, callback)`, `CompressionStream`) ends in the
// `write` of a native handle. That is done at once here, by its synchronous twin, and reported in its
// turn. Node's own streams stay above it, with their flushing and back-pressure.

import zlib from 'node:zlib';
import type { Patches } from '../patches';
import { isSharedStream } from './shared-streams';
import { type Callback, intercept, takeTurn } from './turns';

interface Handle {
  init: Callback;
  writeSync: Callback;
  onerror: Callback;
}

type CreateStream = () => zlib.Gzip & { _handle: Handle };

/** One for each class of handle. */
const FACTORIES = [
  'createInflateRaw',
  'createBrotliCompress',
  'createBrotliDecompress',
  'createZstdCompress',
  'createZstdDecompress',
];

function prototypeOfHandle(create: CreateStream): Handle {
  const stream = create();
  const prototype = Object.getPrototypeOf(stream._handle) as Handle;
  stream.close();
  return prototype;
}

/** What a handle calls when a write is done. All share it, and it shows only as an argument of `init`. */
function findOnWritten(create: CreateStream): Callback {
  const prototype = prototypeOfHandle(create);
  const { init } = prototype;
  let onWritten: unknown;
  prototype.init = function (this: Handle, ...args) {
    onWritten = args.find((argument) => typeof argument === 'function');
    return init.apply(this, args);
  };
  try {
    create().close();
  } finally {
    prototype.init = init;
  }
  return onWritten as Callback;
}

/** Returns the arguments for `onerror`, if the data was bad. */
function writeNow(handle: Handle, args: unknown[]): unknown[] | undefined {
  const { onerror } = handle;
  let failure: unknown[] | undefined;
  handle.onerror = (...details) => (failure = details);
  try {
    handle.writeSync(...args);
  } finally {
    handle.onerror = onerror;
  }
  return failure;
}

function isOfSharedStream(handle: Handle): boolean {
  return Object.getOwnPropertySymbols(handle).some((key) => isSharedStream(Reflect.get(handle, key)));
}

export function installZlib(patches: Patches): void {
  const factories = FACTORIES.flatMap((name) => (Reflect.get(zlib, name) as CreateStream | undefined) ?? []);
  const onWritten = findOnWritten(factories[0]!);
  for (const create of factories) {
    intercept(patches, prototypeOfHandle(create), 'write', (scope, args, _real, self) => {
      const handle = self as Handle;
      const failure = writeNow(handle, args);
      const report = (): unknown => (failure ? handle.onerror(...failure) : onWritten.call(handle));
      // A crash would take a turn away, and with it a piece of the stream's output.
      if (isOfSharedStream(handle)) process.nextTick(report);
      else takeTurn(scope, 'zlib', report);
    });
  }
}
