import type { Kernel } from '../kernel/kernel';
import type { Scope } from '../kernel/scope';
import { Attachment } from '../../support/attachment';
import { refuse } from '../../support/validate';

/** Environment variables. `undefined` takes one away. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** What one boot's process is started with. */
export interface Launch {
  readonly pid: number;
  /** Unset while it is the same as the test's. */
  env: Record<string, string> | undefined;
  /** Set by `node.main`. */
  main?: { readonly argv: string[] };
  /** Whether its main module is waiting at a top-level `await`. */
  isAwaiting?: boolean;
  /** Set once the boot has used `process`. */
  handlers?: SignalHandlers;
  /** Whether it has ever listened, on a socket or for messages, which makes it a service and no one-off job. */
  hasListened?: boolean;
  /** Whether a fault or the test has sent it a signal. */
  wasSignalled?: boolean;
  /** What keeps it alive by watching for something: file watchers, message ports and listeners for ticks. */
  watchers?: Set<object>;
}

/** A boot's listeners on `process`, which `host` keeps. */
export interface SignalHandlers {
  listensTo(signal: string): boolean;
  handle(signal: string, number: number): void;
  /** From now on, lets the process end once it has nothing left to do, if it is one that does. */
  watchForEnd(): void;
}

/** Above any pid that Linux gives out, so that no real process is taken for a node. */
export const FIRST_PID = 4_200_001;

const launches = new Attachment<Scope, Launch>();
const bootsByRun = new Attachment<Kernel, { nextPid: number; readonly live: Set<Scope> }>();

export function checkEnvironment(env: unknown): void {
  if (typeof env !== 'object' || env === null || Array.isArray(env)) refuse('env', 'an object', env);
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && typeof value !== 'string') refuse(`env.${name}`, 'a string', value);
  }
}

export function launch(scope: Scope, added: Environment | undefined): Launch {
  const { kernel } = scope;
  const boots = bootsByRun.get(kernel) ?? { nextPid: FIRST_PID, live: new Set<Scope>() };
  bootsByRun.set(kernel, boots);
  const made = { pid: boots.nextPid++, env: added && kernel.root.enter(environmentWith, added) };
  launches.set(scope, made);
  boots.live.add(scope);
  scope.onEnd(() => boots.live.delete(scope));
  return made;
}

export function noteTopLevelAwait(boot: Scope, evaluation: Promise<unknown>): void {
  const launch = launches.get(boot)!;
  const settle = (): void => void (launch.isAwaiting = false);
  launch.isAwaiting = true;
  evaluation.then(settle, settle);
}

export function liveBootsOf(kernel: Kernel): Scope[] {
  return [...(bootsByRun.get(kernel)?.live ?? [])];
}

/** `undefined` for the test's own scope. */
export function launchOf(scope: Scope): Launch | undefined {
  return launches.get(scope);
}

function environmentWith(added: Environment): Record<string, string> {
  const entries = Object.entries({ ...process.env, ...added });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}
