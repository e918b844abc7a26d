import type { Scope } from '../kernel/scope';
import { refuse } from '../../support/validate';
import type { Launch } from '../kernel/launch';

/** Environment variables. `undefined` takes one away. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** Above any pid that Linux gives out, so that no real process is taken for a node. */
export const FIRST_PID = 4_200_001;

export function checkEnvironment(env: unknown): void {
  if (typeof env !== 'object' || env === null || Array.isArray(env)) refuse('env', 'an object', env);
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && typeof value !== 'string') refuse(`env.${name}`, 'a string', value);
  }
}

export function launch(scope: Scope, added: Environment | undefined): Launch {
  const { kernel } = scope;
  kernel.liveBoots.add(scope);
  scope.onEnd(() => kernel.liveBoots.delete(scope));
  const pid = FIRST_PID + kernel.bootCount++;
  return (scope.launch = { pid, env: added && kernel.root.enter(environmentWith, added) });
}

export function noteTopLevelAwait(boot: Scope, evaluation: Promise<unknown>): void {
  const launch = boot.launch!;
  const settle = (): void => void (launch.isAwaiting = false);
  launch.isAwaiting = true;
  evaluation.then(settle, settle);
}

function environmentWith(added: Environment): Record<string, string> {
  const entries = Object.entries({ ...process.env, ...added });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}
