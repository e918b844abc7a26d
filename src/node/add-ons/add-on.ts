// An add-on goes past Node's APIs, so nothing can turn its I/O into the simulation's. This decides which calls may be made.

import fs from 'node:fs';
import path from 'node:path';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { refuse } from '../network/refuse';
import { type Ability, abilityOf } from './binary';

const CURES = {
  connects:
    'It has network code of its own, and would reach real servers. Use a client that is written in JavaScript ' +
    '(pg for pg-native; for Prisma, engineType = "client" with a driver adapter), or mock it.',
  starts: 'It can start other programs, which would run on the real machine. Mock it.',
  stores:
    "It keeps data in real files, which no crash of a node would touch. Open SQLite as ':memory:', " +
    'use a store such as postgres(), or mock it.',
  opens:
    "It would open the real file. Use fs for the file, and give or take a Buffer, as with sharp's toBuffer().",
};

const IN_MEMORY = ':memory:';
const SQL_WITH_FILE = /(^|;)\s*(attach\s|vacuum\s[^;]*\binto\b)/i;
const NAME_OF_PATH = /^(file|path|dir)([Nn]ame|[Pp]ath|Out)?$|[a-z](File|Path|Dir)$/;
/** It has a folder or an extension. */
const LIKE_A_PATH = /^(?=.*[./\\])[^\0\n]{1,1024}$/;
/** Such a function reads a font or a model, which is the same for every node and run. */
const LOADS_RESOURCE = /^_?(load|register)|Fonts?$/;
const DEEPEST_OPTION = 3;

/** The strings among a call's arguments and options, each with its key. */
function stringsIn(value: unknown, key = '', depth = 0): [key: string, text: string][] {
  if (typeof value === 'string') return value ? [[key, value]] : [];
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || depth > DEEPEST_OPTION) return [];
  return Object.entries(Object.getOwnPropertyDescriptors(value)).flatMap(([name, field]) =>
    stringsIn(field.value, name, depth + 1),
  );
}

function onRealDisk(file: string): fs.Stats | undefined {
  try {
    return outsideSimulation(() => fs.statSync(file, { throwIfNoEntry: false }));
  } catch {
    return undefined;
  }
}

/** `/users` is more likely a route that is being hashed than a file to be made in the root. */
function isRealPath(text: string): boolean {
  const folder = path.dirname(text);
  if (onRealDisk(text)?.isFile()) return true;
  return folder !== path.dirname(folder) && onRealDisk(folder)?.isDirectory() === true;
}

export class AddOn {
  /** Its package, or else its file. */
  readonly name: string;
  readonly #file: string;
  #ability: Ability | undefined;
  /** Databases that have no file, and what came of them, such as statements. */
  readonly #inMemory = new WeakSet<object>();

  constructor(file: string, ability?: Ability) {
    const inPackage = /^.*\/node_modules\/((@[^/]+\/)?[^./][^/]*)\//.exec(file.replaceAll('\\', '/'));
    this.name = inPackage?.[1] ?? path.basename(file);
    this.#file = file;
    this.#ability = ability;
  }

  /** Call it outside a simulation too: a database may be opened there. */
  noteResult(self: unknown, args: unknown[], result: unknown): void {
    if (typeof result === 'object' && result && this.#isInMemory(self, args)) this.#inMemory.add(result);
  }

  /**
   * Refuses a call that could reach something real. A bare name such as `out.png` may be any text, so it
   * returns a check for when the work is done, which refuses if that has become a file.
   */
  admit(scope: Scope, name: string, self: unknown, args: unknown[]): (() => void) | undefined {
    const ability = (this.#ability ??= outsideSimulation(() => abilityOf(this.#file)));
    if (ability === 'computes' || (ability === 'opens' && LOADS_RESOURCE.test(name))) return undefined;
    if (ability !== 'opens') {
      if (ability === 'stores' && this.#needsNoFile(self, args)) return undefined;
      this.refuse(scope, '', CURES[ability]);
    }
    const refusePath = (text: string): never => this.refuse(scope, ` on the path ${text}`, CURES.opens);
    const unused: string[] = [];
    for (const [key, text] of stringsIn(args)) {
      if (NAME_OF_PATH.test(key)) refusePath(text);
      if (!LIKE_A_PATH.test(text)) continue;
      if (isRealPath(text)) refusePath(text);
      if (!onRealDisk(text)) unused.push(text);
    }
    return () => unused.filter(onRealDisk).forEach(refusePath);
  }

  refuse(scope: Scope, how: string, cure: string): never {
    return refuse(scope, `the add-on ${this.name}${how}`, cure);
  }

  #isInMemory(self: unknown, args: unknown[]): boolean {
    return args[0] === IN_MEMORY || this.#inMemory.has(self as object);
  }

  #needsNoFile(self: unknown, args: unknown[]): boolean {
    // A package hands its add-on some classes and helpers as it loads.
    if (self === undefined && args.length > 0 && args.every((arg) => typeof arg === 'function')) return true;
    const [first] = args;
    return this.#isInMemory(self, args) && !(typeof first === 'string' && SQL_WITH_FILE.test(first));
  }
}
