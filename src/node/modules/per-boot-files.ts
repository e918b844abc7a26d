// Makers of ids keep a pool of random bytes, a counter or the last time. To undo what a run did to those is not
// enough, since tests also make ids outside their runs, from real randomness and real time. So inside a
// simulation each call goes to a copy of the file that belongs to the calling boot.

import { currentScope, type Scope } from '../../sim/kernel/scope';
import { disguise } from '../patches';
import { streamOf } from '../randomness';
import { bootState } from '../state';

/** A module's code as a function of `module`, `exports`, `require`, `__dirname`, `__filename` and more. */
export type Wrapper = (this: unknown, ...parameters: unknown[]) => unknown;

type Call = (...args: unknown[]) => unknown;
type Exports = Record<string, unknown>;

/** uuid's; nanoid's; uid, which NestJS uses; and base64id, which socket.io and engine.io depend on or have a copy of. */
const ID_SOURCES =
  /\/node_modules\/(uuid\/dist[\w/-]*\/(rng|v1|v7)|nanoid\/index|uid\/dist\/index|(base64id|(socket|engine)\.io)\/[\w/]+\/base64id)\.c?js$/;

/** Nodes that shared it would send their calls down one another's connections. */
const GRPC_POOL = /\/node_modules\/@grpc\/grpc-js\/build\/src\/subchannel-pool\.js$/;

const BSON = /\/node_modules\/bson\/lib\/(bson\.cjs|objectid\.js)$/;

export function isPerBootFile(file: string): boolean {
  const path = file.replaceAll('\\', '/');
  return ID_SOURCES.test(path) || GRPC_POOL.test(path);
}

function perBoot<T>(make: (scope: Scope) => T): (scope: Scope) => T {
  return (scope) => {
    const copies = (bootState(scope).packageCopies ??= new Map<object, unknown>());
    return (copies.get(make) ?? copies.set(make, make(scope)).get(make)) as T;
  };
}

/** A function that it returns, as nanoid's `customAlphabet` does, is made again for each boot. */
function forwarded(original: Call, copyOf: (scope: Scope) => Call): Call {
  return disguise(function (this: unknown, ...args: unknown[]): unknown {
    const scope = currentScope();
    const result = scope ? copyOf(scope)(...args) : original.apply(this, args);
    if (typeof result !== 'function') return result;
    return forwarded(
      result as Call,
      perBoot((user) => copyOf(user)(...args) as Call),
    );
  }, original);
}

function holderIn({ exports }: { exports: Exports }): Exports {
  return (exports.base64id as Exports | undefined) ?? exports;
}

/** Call it once `wrapper` has run with `parameters`. */
export function copyForEachBoot(wrapper: Wrapper, [module, , ...rest]: unknown[]): void {
  const copyOf = perBoot(() => {
    const copy = { exports: {} };
    wrapper.call(copy.exports, copy, copy.exports, ...rest);
    return holderIn(copy);
  });
  const holder = holderIn(module as { exports: Exports });
  for (const name in holder) {
    const original = holder[name];
    if (typeof original !== 'function' || String(original).startsWith('class ')) continue;
    const ownOf = perBoot((scope) => (copyOf(scope)[name] as Call).bind(copyOf(scope)));
    // It fails, and may, where a compiler has made the export a getter.
    Reflect.set(holder, name, forwarded(original as Call, ownOf));
  }
}

/** bson's classes must stay the same for all, so each boot gets only its own counter and its own random part of an id. */
export function countObjectIdsPerBoot(file: string, { exports }: { exports: Exports }): void {
  if (!BSON.test(file.replaceAll('\\', '/'))) return;
  const ObjectId = exports.ObjectId as Exports;
  const outside: Exports = { index: ObjectId.index, PROCESS_UNIQUE: null };
  const ofBoot = perBoot((scope): Exports => ({
    index: streamOf(scope).integer(0, 0xff_ffff),
    PROCESS_UNIQUE: null,
  }));
  const fields = (scope = currentScope()): Exports => (scope ? ofBoot(scope) : outside);
  for (const name in outside) {
    const set = (value: unknown): void => void (fields()[name] = value);
    Object.defineProperty(ObjectId, name, { get: () => fields()[name], set, enumerable: false });
  }
}
