import type { Kernel } from '../kernel/kernel';
import type { Scope } from '../kernel/scope';
import { Attachment } from '../support/attachment';
import { refuse } from '../support/validate';

/** Environment variables. `undefined` takes one away. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** What one boot's process is started with. */
export interface Launch {
  readonly pid: number;
  /** Unset unless the node has the `env` option. */
  readonly env: Record<string, string> | undefined;
  /** Set by `node.main`. */
  main?: { readonly argv: string[] };
  /** Set once the boot has used `process`. */
  handlers?: SignalHandlers;
  /** Whether it has ever listened on a socket, which makes it a service and no one-off job. */
  hasListened?: boolean;
  /** Its watchers of files that keep the process alive. */
  watchers?: Set<object>;
}

/** A boot's listeners on `process`, which `host` keeps. */
export interface SignalHandlers {
  listensTo(signal: string): boolean;
  handle(signal: string, number: number): void;
}

/** Above any pid that Linux gives out, so that no real process is taken for a node. */
export const FIRST_PID = 4_200_001;

const launches = new Attachment<Scope, Launch>();
const nextPids = new Attachment<Kernel, number>();

export function checkEnvironment(env: unknown): void {
  if (typeof env !== 'object' || env === null || Array.isArray(env)) refuse('env', 'an object', env);
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && typeof value !== 'string') refuse(`env.${name}`, 'a string', value);
  }
}

export function launch(scope: Scope, added: Environment | undefined): void {
  const { kernel } = scope;
  const pid = nextPids.get(kernel) ?? FIRST_PID;
  nextPids.set(kernel, pid + 1);
  launches.set(scope, { pid, env: added && kernel.root.enter(environmentWith, added) });
}

/** `undefined` for the test's own scope. */
export function launchOf(scope: Scope): Launch | undefined {
  return launches.get(scope);
}

function environmentWith(added: Environment): Record<string, string> {
  const entries = Object.entries({ ...process.env, ...added });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}
