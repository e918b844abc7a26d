import { UsageError } from '../../support/errors';
import { checkDuration, checkFunction, checkNumber, checkOptions } from '../../support/validate';
import type { Kernel } from './kernel';
import { CapturedContext, currentScope } from './scope';

/** A run's virtual clock. */
export interface Clock {
  /** Milliseconds since the run began. */
  now(): number;
  /** Runs everything that is due in the next `ms` milliseconds, the last instant included. */
  advance(ms: number): Promise<void>;
}

/** The one queue that holds a run's timers, deliveries and faults: by time, then priority, then arrival. */
export interface Queue {
  /**
   * Runs `fn` after `after` ms (default 0). In one instant a lower `priority` goes first; timers and
   * messages have 0. Returns a function that cancels it.
   */
  schedule(fn: () => unknown, options?: { after?: number; priority?: number }): () => void;
  /** What runs next, if anything. */
  peek(): { time: number; priority: number } | undefined;
  /** How many entries wait. */
  readonly size: number;
}

export function checkOpen(kernel: Kernel): void {
  if (!kernel.isClosed || currentScope()?.kernel === kernel) return;
  throw new UsageError('This simulation has ended. Each test and each run has its own: use the current sim.');
}

export function clockOf(kernel: Kernel): Clock {
  return {
    now: () => kernel.now,
    advance(ms) {
      checkOpen(kernel);
      const end = kernel.now + checkDuration('The time for clock.advance()', ms);
      return kernel.waits.until(undefined, end).then(() => undefined);
    },
  };
}

export function queueOf(kernel: Kernel): Queue {
  return {
    schedule(fn, options = {}) {
      checkOpen(kernel);
      checkFunction('The work for queue.schedule()', fn);
      checkOptions('queue.schedule()', options, ['after', 'priority']);
      const after = checkDuration('after', options.after ?? 0);
      const priority = checkNumber('priority', options.priority ?? 0);
      const scope = currentScope() ?? kernel.root;
      const context = new CapturedContext();
      const { cause } = kernel.trace;
      const run = (): void => {
        kernel.trace.recordTimer(scope.node, 'scheduled', cause);
        context.runInAsyncScope(fn);
      };
      const task = kernel.after(after, run, priority, scope);
      return () => {
        kernel.cancel(task);
      };
    },
    peek() {
      const task = kernel.queue.peek();
      return task && { time: task.time, priority: task.priority };
    },
    get size() {
      return kernel.queue.size;
    },
  };
}
