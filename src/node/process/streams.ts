import { Readable, Writable } from 'node:stream';

/** It is no terminal, so that a run doesn't depend on where Jest prints. `output.ts` takes it from `real`. */
function outputTo(real: NodeJS.WriteStream, fd: number): Writable {
  const stream = new Writable({
    decodeStrings: false,
    write(chunk: string | Buffer, encoding, done) {
      real.write(typeof chunk === 'string' && encoding !== 'utf8' ? Buffer.from(chunk, encoding) : chunk);
      done();
    },
    destroy(error, done) {
      done(error);
      (this as Writable & { _undestroy(): void })._undestroy();
    },
  });
  // As Node's, it says that it has finished, and stays open.
  const end = (...args: unknown[]): Writable => {
    const [chunk, encoding] = args;
    if (typeof chunk === 'string' || chunk instanceof Uint8Array)
      stream.write(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8');
    const callback = args.find((argument) => typeof argument === 'function');
    if (callback) stream.once('finish', callback as () => void);
    process.nextTick(() => {
      stream.emit('finish');
      stream.emit('close');
    });
    return stream;
  };
  return Object.assign(stream, { fd, end, _isStdio: true });
}

/** The standard streams of one boot. Its input is empty, as that of a service is. */
export function createStandardStreams({ stdout, stderr }: NodeJS.Process): {
  stdin: Readable;
  stdout: Writable;
  stderr: Writable;
} {
  const stdin = Object.assign(Readable.from([], { objectMode: false }), { fd: 0 });
  return { stdin, stdout: outputTo(stdout, 1), stderr: outputTo(stderr, 2) };
}
