// A program that `setup` starts is on the real machine. It gets the store's Unix socket in place of every address of a Postgres.

import fs from 'node:fs';
import path from 'node:path';
import type { Program } from '../../node/state';
import { compiledPortGuard } from '../guest/compile';
import { NAME, PORT } from './installation';

/** The store's name in the function's own simulation. No other word of a command is like it. */
export const SETUP_HOST = 'faultline-setup';

const URLS = /\b(postgres(?:ql)?(?:\+\w+)?):\/\/[^\s'"]*/g;
const KEYWORDS = /^(?=.*\bhost(addr)?=)(?=.*\b(dbname|user)=)\w+=/;
const PART =
  /^((?:.*_)?(?:PG|POSTGRES(?:QL)?|DB|DATABASE|TYPEORM|RDS)(?:_\w+?)??_*)(HOST(?:NAME)?|PORT|USER(?:NAME)?|NAME|DATABASE|DB)$/;
/** These say where and how to connect. Others, such as Prisma's `schema`, are kept. */
const OF_CONNECTION = /^(host|port|user|password|dbname|service|socket|ssl|channel_binding)/;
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

/** Rewrites one launch, for the store whose socket is in `folder`. */
class Redirection {
  /** Those of the real servers that came up. */
  readonly ports = new Set([String(PORT)]);
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  text(text: string): string {
    return text
      .replace(URLS, (url, scheme: string) => this.#url(url, scheme))
      .replaceAll(SETUP_HOST, this.#folder);
  }

  /** `all` tells whether the function has itself pointed this variable's group at the store. */
  variable([name, value]: Variable, all: ReadonlyMap<string, string>): string {
    if (KEYWORDS.test(value) && !value.includes(SETUP_HOST)) {
      this.ports.add(/\bport=(\d+)/.exec(value)?.[1] ?? '');
      return `host=${this.#folder} port=${PORT} user=${NAME} dbname=${NAME}`;
    }
    const [, group, part] = PART.exec(name) ?? [];
    if (!part || (all.get(`${group}HOST`) ?? all.get(`${group}HOSTNAME`)) === SETUP_HOST)
      return this.text(value);
    if (part === 'PORT') this.ports.add(value);
    return part.startsWith('HOST') ? this.#folder : part === 'PORT' ? String(PORT) : NAME;
  }

  /** A URL of the store itself keeps its user and its database. */
  #url(url: string, scheme: string): string {
    const [address = '', query] = url.split('?');
    const given = new URLSearchParams(query);
    for (const [, port] of url.matchAll(/(?::|port=)(\d+)(?=[/,?&]|$)/g)) this.ports.add(port!);
    const kept = [...given].filter(([key]) => !OF_CONNECTION.test(key));
    const start = address.includes(SETUP_HOST)
      ? address.replace(SETUP_HOST, 'localhost')
      : `${scheme}://${NAME}@localhost:${PORT}/${NAME}`;
    return `${start}?${new URLSearchParams([['host', this.#folder], ...kept]).toString()}`;
  }
}

export function toStore(launch: Program, folder: string): Program {
  const redirection = new Redirection(folder);
  const given = new Map(launch.envPairs.map((pair) => pair.split(/=(.*)/s, 2) as Variable));
  const defaults = { PGHOST: '', PGPORT: '', PGUSER: '', PGDATABASE: '', DATABASE_URL: 'postgres://' };
  const env = new Map<string, string>();
  // Readers of such files leave a variable alone that is set already.
  for (const variable of [...Object.entries(defaults), ...variablesInFiles(path.resolve(launch.cwd ?? ''))]) {
    const value = redirection.variable(variable, new Map());
    if (value !== variable[1]) env.set(variable[0], value);
  }
  for (const variable of given) env.set(variable[0], redirection.variable(variable, given));
  for (const name of ['PGHOSTADDR', 'PGSERVICE', 'PGSSLMODE']) env.delete(name);
  const args = launch.args.map((arg) => redirection.text(arg));
  env.set('FAULTLINE_CLOSED_PORTS', `,${[...redirection.ports].join()},`);
  env.set('FAULTLINE_STORE_FOLDER', folder);
  env.set('LD_PRELOAD', [compiledPortGuard(), env.get('LD_PRELOAD') ?? []].flat().join(':'));
  return { ...launch, args, envPairs: [...env].map((variable) => variable.join('=')) };
}
