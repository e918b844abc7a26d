// Reaches under Node's public API. `net`, `dgram` and `dns` keep their own
// JavaScript, and only the native handles below it are replaced.

import type { constants } from 'node:os';
import process from 'node:process';
import { getSystemErrorMap } from 'node:util';

type Methods = Record<string, (...args: never[]) => unknown>;

interface Bindings {
  /** The sources of the modules that are built into Node. */
  natives: Record<string, string>;
  stream_wrap: {
    /** Where a native stream leaves the outcome of its last read or write. */
    streamBaseState: Int32Array;
    kReadBytesOrError: number;
    kArrayBufferOffset: number;
    kBytesWritten: number;
    kLastWriteWasAsync: number;
    /** From late in Node 24 on. */
    kLastWriteErr?: number;
  };
  tcp_wrap: { TCP: { prototype: Methods }; constants: Record<string, number | undefined> };
  pipe_wrap: { Pipe: { prototype: Methods } };
  udp_wrap: { UDP: { prototype: Methods }; constants: Record<string, number | undefined> };
  fs: object;
  spawn_sync: { spawn: Methods[string] };
  cares_wrap: { ChannelWrap: { prototype: Methods } };
}

export function binding<Name extends keyof Bindings>(name: Name): Bindings[Name] {
  const host = process as unknown as { noDeprecation?: boolean; binding(name: Name): Bindings[Name] };
  if (host.noDeprecation) return host.binding(name);
  // Under --pending-deprecation, users would be warned of a call that isn't theirs.
  host.noDeprecation = true;
  try {
    return host.binding(name);
  } finally {
    delete host.noDeprecation;
  }
}

/** One of the symbols under which Node keeps an object's private fields. */
export function symbolOf(object: object, description: string): symbol {
  const symbol = Object.getOwnPropertySymbols(object).find((key) => key.description === description);
  if (symbol) return symbol;
  throw new Error(`jest-faultline can't simulate sockets on Node ${process.version}. Use Node 20, 22 or 24.`);
}

export type ErrorCode = keyof typeof constants.errno | 'EOF' | 'EAI_AGAIN' | 'EAI_NONAME';

let errnos: Map<string, number> | undefined;

/** The negative number by which a native handle reports an error. */
export function errno(code: ErrorCode): number {
  errnos ??= new Map([...getSystemErrorMap()].map(([number, [name]]) => [name, number]));
  return errnos.get(code)!;
}
