import type { Kernel } from './kernel';
import { END_OF_INSTANT, Task } from './queue';
import { currentScope, type Scope } from './scope';

/** How a wait ended. `idle`: the deadline came, and nothing at all was left to run. */
export type WaitOutcome = 'met' | 'expired' | 'idle';

interface Wait {
  readonly scope: Scope;
  readonly condition: (() => boolean) | undefined;
  readonly alarm: Task;
  readonly resolve: (outcome: WaitOutcome) => void;
  readonly reject: (error: unknown) => void;
}

/** Code that waits for a condition or a time. */
export class Waits {
  /** The latest deadline asked for. The default time limit gives way to it. */
  latestAwaited = 0;
  readonly #kernel: Kernel;
  readonly #all = new Set<Wait>();
  readonly #conditional = new Set<Wait>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /**
   * Waits until `condition`, tested after every event, is true, or until all events up to `deadline`
   * have run. A deadline that is a function is asked for again when it comes, so it may move later.
   */
  until(condition: (() => boolean) | undefined, deadline: number | (() => number)): Promise<WaitOutcome> {
    const dueAt = (): number => (typeof deadline === 'number' ? deadline : deadline());
    const kernel = this.#kernel;
    const caller = currentScope();
    const scope = caller?.kernel === kernel ? caller : kernel.root;
    return new Promise((resolve, reject) => {
      if (kernel.failure && !kernel.isClosed) throw kernel.failure.error;
      const setAlarm = (time: number): void => {
        if (time === Infinity) return;
        this.latestAwaited = Math.max(this.latestAwaited, time);
        kernel.scheduleAt(alarm, time);
      };
      const ring = (): void => {
        const time = dueAt();
        if (time > kernel.now) setAlarm(time);
        else this.#end(wait).resolve(kernel.queue.size === 0 ? 'idle' : 'expired');
      };
      const alarm = new Task(scope, ring, undefined);
      alarm.priority = END_OF_INSTANT;
      alarm.isBackground = condition !== undefined;
      const wait: Wait = { scope, condition, alarm, resolve, reject };
      this.#all.add(wait);
      if (condition) this.#conditional.add(wait);
      setAlarm(dueAt());
    });
  }

  /** Tests the conditions. Returns whether any waiter was woken. */
  review(): boolean {
    if (this.#conditional.size === 0) return false;
    let hasWoken = false;
    for (const wait of this.#conditional) {
      if (!wait.scope.isAlive) this.#end(wait);
      if (!wait.scope.isAlive || wait.scope.backlog) continue;
      try {
        if (!wait.condition?.()) continue;
        this.#end(wait).resolve('met');
      } catch (error) {
        this.#end(wait).reject(error);
      }
      hasWoken = true;
    }
    return hasWoken;
  }

  /** Whether the test's own code waits for anything. */
  get hasOwnWaits(): boolean {
    return this.hasWaitsOf(this.#kernel.root);
  }

  hasWaitsOf(scope: Scope): boolean {
    return [...this.#all].some((wait) => wait.scope === scope);
  }

  /** Rejects the test's own waits. Returns whether there was one. */
  interrupt(error: Error): boolean {
    const waits = [...this.#all].filter((wait) => wait.scope === this.#kernel.root);
    for (const wait of waits) this.#end(wait).reject(error);
    return waits.length > 0;
  }

  #end(wait: Wait): Wait {
    this.#all.delete(wait);
    this.#conditional.delete(wait);
    this.#kernel.cancel(wait.alarm);
    return wait;
  }
}
