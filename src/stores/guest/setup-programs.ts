// A program that `setup` starts is on the real machine. It gets the store in place of every address of its kind.

import fs from 'node:fs';
import path from 'node:path';
import type { Program } from '../../node/state';
import { compiledPortGuard } from './compile';

/**
 * native/port-guard.c leads connections to this address to the store's port. It is a multicast one, so a program that
 * ignores the library reaches nothing.
 */
export const STORE_IP = '233.252.0.1';

/** How programs name one kind of server, and what they get instead. */
export interface Addresses {
  /** The store's name in the function's own simulation. */
  readonly setupHost: string;
  readonly port: number;
  /** Matches a URL's scheme. */
  readonly schemes: RegExp;
  /** Matches the word for it in a variable's name, as `PG` in `PGHOST`. */
  readonly names: RegExp;
  /** The values for a group of such variables. Without a password, theirs stays. */
  readonly parts: Readonly<{ host: string; user: string; database: string; password?: string }>;
  /** Variables that are set even if nothing names them, and those that are never set. */
  readonly added: Readonly<Record<string, string>>;
  readonly removed: readonly string[];
  /** The store's URL. `own` is one that the function took from the store, without its query. */
  url(scheme: string, own: string | undefined, parameters: [string, string][]): string;
  /** Rewrites any other form of an address, in an argument or a variable's value. */
  other?(text: string, ports: Set<string>, isVariable: boolean): string;
}

/** These say where and how to connect. Others, such as Prisma's `schema`, are kept. */
const OF_CONNECTION =
  /^(host|port|user|password|dbname|service|socket|ssl|tls|channel_binding|replicaSet|directConnection|loadBalanced|authMechanism|srv|proxy)/;
const ENV_FILE = /^\.env(\.|$)|\.env$/;
const ASSIGNMENT = /^\s*(?:export\s+)?(\w+)\s*[=:]\s*(?:"(.*?)"|'(.*?)'|([^#\r\n]*))/gm;

type Variable = [name: string, value: string];

/** Those of the `.env` files that a program in `folder` may read: there, in `prisma` or `config`, or above. */
function variablesInFiles(folder: string): Variable[] {
  const folders = [path.join(folder, 'prisma'), path.join(folder, 'config')];
  for (let at = folder; !folders.includes(at); at = path.dirname(at)) folders.push(at);
  const unlessUnreadable = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return folders
    .flatMap((at) => unlessUnreadable(() => fs.readdirSync(at).map((name) => path.join(at, name))))
    .filter((file) => ENV_FILE.test(path.basename(file)))
    .flatMap((file) => unlessUnreadable(() => [...fs.readFileSync(file, 'utf8').matchAll(ASSIGNMENT)]))
    .map(([, name, ...values]): Variable => [name!, (values.find(Boolean) ?? '').trim()]);
}

/** Rewrites one launch. */
class Redirection {
  /** Those of the real servers that came up. */
  readonly ports = new Set<string>();
  readonly #urls: RegExp;
  readonly #part: RegExp;

  constructor(private readonly addresses: Addresses) {
    this.#urls = new RegExp(String.raw`\b((?:${addresses.schemes.source})(?:\+\w+)?)://[^\s'"]*`, 'g');
    this.#part = new RegExp(
      String.raw`^((?:.*_)?(?:${addresses.names.source}|DB|DATABASE|TYPEORM|RDS)(?:_\w+?)??_*)` +
        '(HOST(?:NAME)?|PORT|USER(?:NAME)?|NAME|DATABASE|DB|PASS(?:WORD)?|PWD)$',
    );
  }

  text(text: string, isVariable = false): string {
    const withUrls = text.replace(this.#urls, (url, scheme: string) => this.#url(url, scheme));
    return this.addresses.other?.(withUrls, this.ports, isVariable) ?? withUrls;
  }

  /** `all` tells whether the function has itself pointed this variable's group at the store. */
  variable([name, value]: Variable, all: ReadonlyMap<string, string>): string {
    const { setupHost, port, parts } = this.addresses;
    const [, group, part] = this.#part.exec(name) ?? [];
    if (!part || (all.get(`${group}HOST`) ?? all.get(`${group}HOSTNAME`)) === setupHost)
      return this.text(value, true);
    if (part === 'PORT') return (this.ports.add(value), String(port));
    if (part.startsWith('P')) return parts.password ?? value;
    return part.startsWith('HOST') ? parts.host : part.startsWith('USER') ? parts.user : parts.database;
  }

  #url(url: string, scheme: string): string {
    const [address = '', query] = url.split('?');
    for (const [, port] of url.matchAll(/(?::|port=)(\d+)(?=[/,?&]|$)/g)) this.ports.add(port!);
    const kept = [...new URLSearchParams(query)].filter(([key]) => !OF_CONNECTION.test(key));
    const [, user, host, rest] = /^(.*?\/\/(?:.*@)?)([^:/]*)(.*)/.exec(address) ?? [];
    const isOwn = host === this.addresses.setupHost;
    return this.addresses.url(scheme, isOwn ? `${user}${STORE_IP}${rest}` : undefined, kept);
  }
}

/** `folder` holds the store's data. */
export function toStore(launch: Program, folder: string, addresses: Addresses): Program {
  const redirection = new Redirection(addresses);
  const given = new Map(launch.envPairs.map((pair) => pair.split(/=(.*)/s, 2) as Variable));
  const env = new Map(Object.entries(addresses.added));
  // Readers of such files leave a variable alone that is set already.
  for (const variable of variablesInFiles(path.resolve(launch.cwd ?? ''))) {
    const value = redirection.variable(variable, new Map());
    if (value !== variable[1]) env.set(variable[0], value);
  }
  for (const variable of given) env.set(variable[0], redirection.variable(variable, given));
  for (const name of addresses.removed) env.delete(name);
  const args = launch.args.map((arg) => redirection.text(arg));
  env.set('FAULTLINE_CLOSED_PORTS', `,${[...redirection.ports].join()},`);
  env.set('FAULTLINE_STORE_FOLDER', folder);
  env.set('FAULTLINE_STORE_HOST', addresses.setupHost);
  env.set('LD_PRELOAD', [compiledPortGuard(), env.get('LD_PRELOAD') ?? []].flat().join(':'));
  return { ...launch, args, envPairs: [...env].map((variable) => variable.join('=')) };
}
