// Hashing a password is slow on purpose, and would take most of a run that signs up a user. So salts repeat from
// run to run, and each hash is computed once. It is the true one, and a run is the same whether it was known or not.

import { RandomStream } from '../../sim/kernel/random';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { getOrMake } from '../../support/maps';
import { type Forwarded, forwarderOf } from '../patches';
import { drawingFrom } from '../randomness';
import { type Callback, perform, promiseOf } from '../real-work/turns';
import { runState } from '../state';

type Exports = Record<string, Forwarded>;

/** The package's function that gives a result, and its arguments. Nothing else decides that result. */
type Question = readonly [name: 'hash' | 'compare' | 'verify', secret: string, ...rest: unknown[]];

const ENTRY_FILE = /\/node_modules\/(?:(bcrypt)\/bcrypt|(bcryptjs)\/(?:umd\/)?index|(argon2)\/argon2)\.c?js$/;
const BCRYPT_SALT = /^\$2[aby]\$\d\d\$[./A-Za-z\d]{22}/;
/** More than one, so that a check which compares runs still sees that a hash depends on the seed. */
const SALT_SERIES = 2;
const MOST_KEPT = 5_000;
const LONGEST_KEY = 2_000;

const results = new Map<string, unknown>();

function keep(key: string, result: unknown): void {
  // A Buffer could be changed by whoever gets it.
  if (key.length > LONGEST_KEY || typeof result === 'object') return;
  results.delete(key);
  results.set(key, result);
  if (results.size > MOST_KEPT) results.delete(results.keys().next().value!);
}

/** Within a run, no salt comes twice. */
function saltsOf({ kernel, node }: Scope): RandomStream {
  const streams = (runState(kernel).saltStreams ??= new Map<string | undefined, RandomStream>());
  const series = (kernel.seed >>> 0) % SALT_SERIES;
  return getOrMake(streams, node, () => new RandomStream(series, `salts/${node ?? ''}`));
}

class Hasher {
  readonly #name: string;
  readonly #own: Exports;

  constructor(name: string, exports: Exports) {
    this.#name = name;
    this.#own = { ...exports };
  }

  salt(scope: Scope, args: unknown[]): unknown {
    return drawingFrom(saltsOf(scope), () => this.#own.genSaltSync!(...args));
  }

  now(question: Question): unknown {
    const [name, ...args] = question;
    const known = results.get(this.#keyOf(question));
    return this.#noted(question, known ?? outsideSimulation(() => this.#own[`${name}Sync`]!(...args)));
  }

  later(scope: Scope, question: Question, callback?: Callback): unknown {
    const [name, ...args] = question;
    const work = async (): Promise<unknown> =>
      this.#noted(question, await (results.get(this.#keyOf(question)) ?? this.#own[name]!(...args)));
    return this.inTurn(scope, name, work, callback);
  }

  inTurn(scope: Scope, name: string, work: () => unknown, callback: Callback | undefined): unknown {
    const type = `${this.#name}.${name}`;
    if (!callback) return promiseOf(scope, type, work);
    // The add-on leaves the error out.
    const noError = this.#name === 'bcrypt' ? undefined : null;
    return perform(scope, type, work, (result) => callback(noError, result), callback);
  }

  #keyOf(question: Question): string {
    return JSON.stringify([this.#name, ...question]);
  }

  #noted(question: Question, result: unknown): unknown {
    keep(this.#keyOf(question), result);
    if (question[0] === 'hash') keep(this.#keyOf(['compare', question[1], result]), true);
    return result;
  }
}

/** Gives nothing for arguments that are better left to the package, such as those that it would refuse. */
type Shortcut = (scope: Scope, args: unknown[]) => { result: unknown } | undefined;

const isCost = (value: unknown): boolean =>
  Number.isInteger(value) && Number(value) > 3 && Number(value) < 32;
const isSalt = (value: unknown): boolean => typeof value === 'string' && BCRYPT_SALT.test(value);

function withoutCallback(args: unknown[]): [unknown[], Callback | undefined] {
  const last = args.at(-1);
  return typeof last === 'function' ? [args.slice(0, -1), last as Callback] : [args, undefined];
}

function bcryptShortcuts(hasher: Hasher): Record<string, Shortcut> {
  const questionOf = (scope: Scope, name: 'hash' | 'compare', args: unknown[]): Question | undefined => {
    const [secret, salt] = args;
    if (args.length !== 2 || typeof secret !== 'string') return undefined;
    if (name === 'hash' && isCost(salt)) return [name, secret, hasher.salt(scope, [salt])];
    return isSalt(salt) ? [name, secret, salt] : undefined;
  };
  const now =
    (name: 'hash' | 'compare'): Shortcut =>
    (scope, args) => {
      const question = questionOf(scope, name, args);
      return question && { result: hasher.now(question) };
    };
  const later =
    (name: 'hash' | 'compare'): Shortcut =>
    (scope, all) => {
      const [args, callback] = withoutCallback(all);
      const question = questionOf(scope, name, args);
      return question && { result: hasher.later(scope, question, callback) };
    };
  return {
    hash: later('hash'),
    hashSync: now('hash'),
    compare: later('compare'),
    compareSync: now('compare'),
    genSaltSync: (scope, args) => ({ result: hasher.salt(scope, args) }),
    genSalt(scope, all) {
      const [args, callback] = withoutCallback(all);
      if (args.length > 1 || !args.every(isCost)) return undefined;
      const salt = hasher.salt(scope, args);
      return { result: hasher.inTurn(scope, 'genSalt', () => salt, callback) };
    },
  };
}

function argon2Shortcuts(hasher: Hasher): Record<string, Shortcut> {
  return {
    hash(scope, [secret, options = {}]) {
      if (typeof secret !== 'string' || typeof options !== 'object' || !options) return undefined;
      const salt = Buffer.alloc('saltLength' in options ? Number(options.saltLength) : 16);
      saltsOf(scope).fill(salt);
      return { result: hasher.later(scope, ['hash', secret, { salt, ...options }]) };
    },
    verify: (scope, [digest, ...rest]) =>
      typeof digest === 'string' ? { result: hasher.later(scope, ['verify', digest, ...rest]) } : undefined,
  };
}

/** Call it when a module has run. */
export function rememberPasswordHashes(file: string, module: { exports: unknown }): void {
  if (!/bcrypt|argon2/.test(file)) return;
  const name = ENTRY_FILE.exec(file.replaceAll('\\', '/'))?.slice(1).find(Boolean);
  if (name === undefined) return;
  const exports = module.exports as Exports;
  const shortcuts = (name === 'argon2' ? argon2Shortcuts : bcryptShortcuts)(new Hasher(name, exports));
  const holders = [exports, (exports.default ?? {}) as Exports];
  for (const [key, shortcut] of Object.entries(shortcuts)) {
    const own = exports[key];
    if (typeof own !== 'function') continue;
    const forwarder = forwarderOf(own, (scope, args, real) => {
      const taken = shortcut(scope, args);
      return taken ? taken.result : real(...args);
    });
    for (const holder of holders) if (holder[key] === own) Reflect.set(holder, key, forwarder);
  }
}
