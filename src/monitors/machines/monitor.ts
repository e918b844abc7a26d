import type { Injector } from '../../faults/injector';
import { checkOpen } from '../../kernel/clock';
import { refuse } from '../../support/validate';
import type { MonitorContext } from '../context';
import { Watcher } from '../event-dispatcher';
import { failState, startState, successState } from './graph';
import { PropertyMachine } from './machine';
import { type MachineStep, Walk } from './walk';

/**
 * A property machine in one run. It is a subject for `toReachStateEventually` and `toNeverReachState`.
 *
 * @example
 * const monitor = sim.monitor(commitsOnce);
 * await sim.clock.advance(5_000);
 * expect(monitor.isSuccess).toBe(true);
 */
export class Monitor {
  readonly #walk: Walk;

  /** @internal */
  constructor(walk: Walk) {
    this.#walk = walk;
  }

  /** @internal */
  static walkOf(monitor: Monitor): Walk {
    return monitor.#walk;
  }

  /** The label of the state that it is in. */
  get state(): string {
    return this.#walk.state;
  }

  /** Whether that state is `successState`, or flagged by `markSuccess()`. */
  get isSuccess(): boolean {
    return this.#walk.graph.namesOf(this.state).includes(successState);
  }

  /** Its steps so far, each with the event behind it. */
  get path(): MachineStep[] {
    return [...this.#walk.steps];
  }

  /** The run's counters, message sets, variables and happens-before graph. */
  get context(): MonitorContext {
    return this.#walk.watcher;
  }

  /** Puts it in a state. Matchers look at its path from here on. */
  moveTo(label: string): void {
    const walk = this.#walk;
    checkOpen(walk.watcher.injector.cluster.kernel);
    walk.move(
      label === failState || label === successState ? label : walk.graph.checkKnown(label, 'moveTo()'),
    );
  }

  /** Puts it back in `startState`. Counters, sets and variables belong to the run, and stay. */
  reset(): void {
    this.moveTo(startState);
  }
}

/** The run's one monitor of this machine. */
export function monitorOf(injector: Injector, machine: PropertyMachine): Monitor {
  checkOpen(injector.cluster.kernel);
  if (!(machine instanceof PropertyMachine)) {
    refuse('The argument of monitor()', 'a machine from propertyMachine()', machine);
  }
  const watcher = Watcher.of(injector);
  const walk = Walk.of(PropertyMachine.graphOf(machine), watcher);
  return watcher.part(walk, () => new Monitor(walk));
}
