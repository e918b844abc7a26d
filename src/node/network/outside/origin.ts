// Where a socket or a client was made, as its stack tells.

import { framesOf } from '../../../support/errors';
import { OWN_CODE } from '../../../support/own-code';

/** Enough to get from a constructor, through a library's layers, to the user's own line. */
const FRAMES = 30;
const OF_NODE = /[( ]node:|\(<anonymous>\)/;
const PACKAGE = /.*[\\/]node_modules[\\/]((@[^\\/]+[\\/])?[^\\/]+)/;
const CLASS = /^\s*at (?:new (\w+)|(?!Object\.)(\w+)\.)/;

/** The library that a frame belongs to: a package, or else a class of the project. */
function libraryOf(frame: string): string | undefined {
  return PACKAGE.exec(frame)?.[1] ?? CLASS.exec(frame)?.slice(1).find(Boolean);
}

export class Origin {
  /** Its stack is only put into words if it is read. */
  readonly #error: Error;
  #usersFrames: string[] | undefined;

  constructor() {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = FRAMES;
    this.#error = new Error();
    Error.stackTraceLimit = stackTraceLimit;
  }

  /** The library that made the call. */
  get caller(): string | undefined {
    return libraryOf(this.#frames[0] ?? '');
  }

  /** The libraries of the class that was being made, and of those that it extends. */
  get makers(): string[] {
    const frames = this.#frames;
    const end = frames.findIndex((frame) => !/^\s*at new /.test(frame));
    return frames.slice(0, end < 0 ? undefined : end).flatMap((frame) => libraryOf(frame) ?? []);
  }

  /** Whether Node's own HTTP client or `fetch` made the call. */
  get isOfHttpAgent(): boolean {
    return framesOf(this.#error).some((frame) => /node:(_http_|internal\/deps\/undici)/.test(frame));
  }

  /** The project's own line, if the stack has one. */
  get place(): string {
    const frames = this.#frames;
    const frame = frames.find((one) => !PACKAGE.test(one)) ?? frames[0] ?? 'an unknown place';
    return frame.replace(/^\s*at (.*? \()?|\)$/g, '');
  }

  get #frames(): string[] {
    return (this.#usersFrames ??= framesOf(this.#error).filter(
      (frame) => !OF_NODE.test(frame) && !frame.includes(OWN_CODE),
    ));
  }
}
