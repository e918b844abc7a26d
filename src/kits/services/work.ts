import { checkDuration, checkNumber, checkOptions } from '../../support/validate';

/** When a service gets to an event. */
export interface EventOptions {
  /** Of events that wait, or that finish in one instant, the lowest number goes first. Default: 1. */
  priority?: number;
  /** How long after it is taken up the action runs. Default: none, so the action runs at once. */
  processingTime?: number | null;
}

/** {@link EventOptions}, checked and complete. Plain data, because it travels in a message's header. */
export interface Timing {
  readonly priority: number;
  readonly processingTime: number | null;
}

export const DEFAULT_TIMING: Timing = { priority: 1, processingTime: null };

/** Reads an options object, or a priority and a processing time given one after the other. */
export function timingOf(first?: EventOptions | number | null, second?: number | null): Timing {
  const isPositional = first === undefined || first === null || typeof first === 'number';
  const options = isPositional ? { priority: first, processingTime: second } : first;
  checkOptions('an event', options, ['priority', 'processingTime']);
  const processingTime = options.processingTime ?? null;
  return {
    priority: checkNumber('priority', options.priority ?? DEFAULT_TIMING.priority),
    processingTime: processingTime === null ? null : checkDuration('processingTime', processingTime),
  };
}

/** Whoever wants to know how an event ended. Exactly one of these is called. */
export interface Outcomes {
  applied(state: unknown): void;
  /** No transition matched. */
  refused(error: Error): void;
  /** The action threw. */
  failed(error: Error): void;
  lost(reason: string): void;
}

/** An event that has reached its service. */
export interface Work extends Timing {
  readonly event: string;
  readonly payload: unknown;
  readonly from: string | undefined;
  readonly outcomes: Outcomes;
}
