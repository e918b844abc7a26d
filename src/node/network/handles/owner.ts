import { Cluster } from '../../../sim/cluster/cluster';
import type { Member } from '../../../sim/cluster/member';
import { failureFrom } from '../../../sim/kernel/failure';
import { Task } from '../../../sim/kernel/queue';
import { CapturedContext, currentScope, type Scope } from '../../../sim/kernel/scope';

/** The client that stands for the test's own code, from its first use of the network. */
export const TEST_HOST = '(test)';

/** Real I/O takes time even on loopback, so a loop of it doesn't starve a timer that it waits for. */
const STEPS_PER_MS = 100;

/** The node on whose behalf code of `scope` uses the network. */
export function memberOf(scope: Scope): Member {
  const cluster = Cluster.of(scope.kernel)!;
  const name = scope.node ?? TEST_HOST;
  if (!cluster.find(name)) cluster.add(name, () => undefined, true);
  return cluster.find(name)!;
}

/** Ties `action` to the running code's async context, as Node does with a request, unless that isn't `scope`'s code. */
export function inCallersContext<Args extends unknown[]>(
  scope: Scope | undefined,
  action: (...args: Args) => void,
): (...args: Args) => void {
  if (currentScope() !== scope) return action;
  const context = new CapturedContext();
  return (...args) => context.runInAsyncScope(action, undefined, ...args);
}

/** The boot that opened a socket or began a look-up, and the async context in which it is called back. */
export class Owner {
  readonly cluster: Cluster;
  readonly member: Member;
  /** The sockets end with it. */
  readonly boot: Scope;
  /** That of the code that opened it: the boot, or the test. */
  readonly scope: Scope;
  #context = new CapturedContext();

  /** `scope` must be that of the running code. */
  constructor(scope: Scope) {
    this.cluster = Cluster.of(scope.kernel)!;
    this.member = memberOf(scope);
    this.scope = scope;
    this.boot = scope.node === undefined ? (this.member.scope ?? scope) : scope;
  }

  get isActive(): boolean {
    return this.boot.isActive;
  }

  get asyncId(): number {
    return this.#context.asyncId();
  }

  /** An owner for something that this one's socket brings forth. As in Node, it inherits no user's context. */
  spawn(): Owner {
    return this.scope.enter(() => new Owner(this.scope));
  }

  /** Takes on the context of the running code, unless that is another node's. */
  recapture(): void {
    if (currentScope() === this.scope) this.#context = new CapturedContext();
  }

  /** Runs `action` as the owner's code. An error from it fails the run. */
  call(action: () => void): void {
    if (!this.isActive) return;
    this.cluster.touch(this.member);
    try {
      this.#context.runInAsyncScope(action);
    } catch (error) {
      this.cluster.kernel.fail(failureFrom(error, this.scope.node));
    }
  }

  /** Calls `action` in an event of its own, as Node's event loop would. A pause holds it up. */
  defer(action: () => void, delay = 0): Task {
    const { kernel } = this.cluster;
    const { cause } = kernel.trace;
    const run = (): void => {
      kernel.trace.cause = cause;
      this.call(action);
    };
    const task = new Task(this.boot, run, undefined);
    kernel.schedule(task, delay);
    if (task.chain >= STEPS_PER_MS) {
      kernel.cancel(task);
      kernel.schedule(task, 1);
    }
    return task;
  }
}
