import type { Injector } from '../../../sim/faults/injector';
import { checkOpen } from '../../../sim/kernel/clock';
import type { EventBase, SimEvent } from '../../../sim/kernel/events';
import { checkName, refuse } from '../../../support/validate';
import type { EventWith, MonitorContext } from '../context';
import { EventDispatcher } from '../event-dispatcher';
import type { MonitorJson } from '../../../report/machines';
import { failState, startState, successState } from './graph';
import { PropertyMachine } from './machine';
import { type MachineStep, MachineRun } from './machine-run';

/**
 * A property machine in one run. It is a subject for `toReachStateEventually` and `toNeverReachState`.
 *
 * @example
 * const monitor = sim.monitor(commitsOnce);
 * await sim.clock.advance(5_000);
 * expect(monitor.isSuccess).toBe(true);
 */
export class Monitor {
  readonly #run: MachineRun;

  /** @internal */
  constructor(run: MachineRun) {
    this.#run = run;
  }

  /** @internal */
  static runOf(monitor: Monitor): MachineRun {
    return monitor.#run;
  }

  /** The label of the state that it is in. */
  get state(): string {
    return this.#run.state;
  }

  /** Whether that state is `successState`, or flagged by `markSuccess()`. */
  get isSuccess(): boolean {
    return this.#run.graph.namesOf(this.state).includes(successState);
  }

  /** Its steps so far, each with the event behind it. */
  get path(): MachineStep[] {
    return [...this.#run.steps];
  }

  /** The run's counters, message sets, variables and happens-before graph. */
  get context(): MonitorContext {
    return this.#run.dispatcher;
  }

  /**
   * Shows it an event of the test's own making, which is no part of the run, and returns its state after.
   *
   * @example
   * expect(monitor.step({ kind: 'emit', node: 'a', type: 'commit' })).toBe('committed');
   */
  step(event: Pick<SimEvent, 'kind'> & Partial<EventBase>): string {
    const { kernel } = this.#run.dispatcher.injector.cluster;
    checkOpen(kernel);
    checkName('The kind of the event for step()', Reflect.get(Object(event), 'kind'));
    const seq = Math.max(0, kernel.trace.count - 1);
    this.#run.step({ seq, time: kernel.now, payload: undefined, ...event } as EventWith);
    return this.state;
  }

  /** The machine's states and edges, and its path, as `JSON.stringify` writes them. */
  toJSON(): MonitorJson {
    return this.#run.toJSON();
  }

  /** Puts it in a state. Matchers look at its path from here on. */
  moveTo(label: string): void {
    const run = this.#run;
    checkOpen(run.dispatcher.injector.cluster.kernel);
    run.move(label === failState || label === successState ? label : run.graph.checkKnown(label, 'moveTo()'));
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
  const dispatcher = EventDispatcher.of(injector);
  const run = MachineRun.of(PropertyMachine.graphOf(machine), dispatcher);
  return dispatcher.part(run, () => new Monitor(run));
}
