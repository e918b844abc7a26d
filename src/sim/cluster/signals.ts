// Signals to a node's process, and its end when it is no crash.

import { constants } from 'node:os';
import type { Scope } from '../kernel/scope';
import { Cluster } from './cluster';
import type { Member } from './member';

/** A Node process without a listener for one of these lives on. */
const HARMLESS = ['SIGCHLD', 'SIGCONT', 'SIGPIPE', 'SIGURG', 'SIGUSR1', 'SIGWINCH', 'SIGXFSZ'];
const STOPPING = ['SIGSTOP', 'SIGTSTP', 'SIGTTIN', 'SIGTTOU'];
const UNCATCHABLE = ['SIGKILL', 'SIGSTOP'];

export function hasHandler(boot: Scope | undefined, signal: string): boolean {
  return (
    !UNCATCHABLE.includes(signal) && boot !== undefined && boot.launch?.handlers?.listensTo(signal) === true
  );
}

export function endsProcess(boot: Scope, signal: string): boolean {
  return !hasHandler(boot, signal) && !HARMLESS.includes(signal) && !STOPPING.includes(signal);
}

/** Records the signal, and has the node's handlers called in an event of their own, which a pause holds up. */
export function signalHandlers({ kernel, name, scope }: Member, signal: string): void {
  const cause = kernel.trace.record('fault', name, { type: 'signal' }, signal);
  if (!scope || !hasHandler(scope, signal)) return;
  const handle = (): void => {
    kernel.trace.cause = cause;
    scope.launch?.handlers?.handle(signal, constants.signals[signal as NodeJS.Signals]);
  };
  kernel.after(0, handle, 0, scope);
}

/** Does what the system does with a signal for the node's process. `sender` is the node that sent it, if any did. */
export function sendSignal(member: Member, signal: string, sender?: string): void {
  const { scope, launch } = member;
  if (!scope) return;
  if (launch && sender === undefined) launch.wasSignalled = true;
  signalHandlers(member, signal);
  if (endsProcess(scope, signal)) endProcess(member, false);
  else if (signal === 'SIGCONT') member.resume();
  else if (STOPPING.includes(signal) && !hasHandler(scope, signal)) member.pause();
}

/** Ends the node's process as a kill does, and tells whoever would restart it. */
export function endProcess(member: Member, isClean: boolean): void {
  const cluster = Cluster.of(member.kernel)!;
  const wasServing = member.hadListened || member.launch?.hasListened === true;
  member.crash('kill');
  const isFinishedJob = isClean && !wasServing && !member.state.wasPublished;
  member.hasDied = !member.isClient && !isFinishedJob && !member.launch?.wasSignalled;
  if (!isClean || wasServing) cluster.supervisor?.noteExit(member);
}
