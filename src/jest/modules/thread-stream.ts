// pino hands its lines to a transport through the package `thread-stream`, whose two threads block on each other.
// A run has one thread, so in a boot the transport runs beside the logger, on the node's disk, network and log.

import { EventEmitter } from 'node:events';
import type { Writable } from 'node:stream';

type Builder = (workerData: object) => Writable | Promise<Writable>;

/** A compiler may have put the function under `default` twice. */
function builderIn(exports: unknown): Builder {
  return typeof exports === 'object' && exports && 'default' in exports
    ? builderIn(exports.default)
    : (exports as Builder);
}

/** Stands for that package's class in one boot, whose `import()` is `load`. */
export function threadStreamOf(load: (file: string) => Promise<unknown>): unknown {
  return class ThreadStream extends EventEmitter {
    ready = false;
    closed = false;
    destroyed = false;
    writableEnded = false;
    #destination: Writable | undefined;
    /** What was asked before the transport was built. */
    readonly #waiting: ((destination: Writable) => void)[] = [];

    constructor({ filename, workerData }: { filename: string; workerData?: object }) {
      super();
      load(filename)
        .then((exports) => builderIn(exports)({ ...workerData }))
        .then(
          (destination) => process.nextTick(() => this.#open(destination)),
          (error: unknown) => process.nextTick(() => this.#close(error)),
        );
    }

    get writable(): boolean {
      return !this.destroyed && !this.writableEnded;
    }

    write(text: string): boolean {
      if (!this.writable) {
        setImmediate(() => this.emit('error', new Error('the worker has exited')));
        return false;
      }
      this.#whenOpen((destination) => destination.write(text));
      return true;
    }

    flush(callback?: (error?: Error) => void): void {
      if (this.destroyed) process.nextTick(() => callback?.(new Error('the worker has exited')));
      else this.#whenOpen(() => setImmediate(() => callback?.()));
    }

    /** Each line has been handed over already. */
    flushSync(): void {}

    end(): void {
      if (!this.writable) return;
      this.writableEnded = true;
      this.#whenOpen((destination) => destination.end(() => this.emit('finish')));
    }

    // There is no thread that could keep the process alive.
    ref(): void {}
    unref(): void {}

    #whenOpen(action: (destination: Writable) => void): void {
      if (this.#destination) action(this.#destination);
      else this.#waiting.push(action);
    }

    #open(destination: Writable): void {
      destination.on('error', (error) => this.#close(error)).on('close', () => this.#close());
      this.#destination = destination;
      for (const action of this.#waiting.splice(0)) action(destination);
      this.ready = true;
      this.emit('ready');
    }

    #close(error?: unknown): void {
      if (this.destroyed) return;
      this.destroyed = this.closed = true;
      if (error) this.emit('error', error);
      this.emit('close');
    }
  };
}
