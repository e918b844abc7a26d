import { checkOpen } from '../../sim/kernel/clock';
import type { ServiceState } from './machine';
import { RateLimit } from './rate-limit';
import type { Service } from './service';
import { nameOf, type Services } from './services';
import { PREDICATE_DESCRIPTION, stateTest, WAIT_FOR_RULES, type WantedState } from './wanted-state';
import { type EventOptions, timingOf } from './work';
import { errorAt } from '../../support/errors';
import type { Given } from '../../support/no-infer';
import { printable, show } from '../../support/text';
import { checkOptions } from '../../support/validate';
import { describeIdle, describeWait, withinOf } from '../../sim/run/until';

/**
 * The run's services and their events. Each method takes a service or its name.
 *
 * @example
 * void sim.synchronizer.sendEvent('orders', 'start', { item: 'tea' }, { processingTime: 200 });
 * await sim.synchronizer.waitFor('orders', 'processing', { within: 1_000 });
 */
export class Synchronizer {
  readonly #services: Services;

  /** @internal */
  constructor(services: Services) {
    this.#services = services;
  }

  /** Limits how many events all services together take up in any one second. The rest wait. */
  configure(options: { maxEventsPerSecond?: number }): void {
    checkOptions('synchronizer.configure()', options, ['maxEventsPerSecond']);
    this.#services.dispatcher.limitAll(new RateLimit(options.maxEventsPerSecond));
  }

  /** The same as {@link Service.sendEvent}. */
  sendEvent<
    State = ServiceState,
    Events = Record<string, unknown>,
    Event extends keyof Events = keyof Events,
  >(
    service: Service<State, Events> | string,
    event: Event & string,
    payload?: Events[Event],
    priorityOrOptions?: EventOptions | number,
    processingTime?: number | null,
  ): Promise<State> {
    const timing = timingOf(priorityOrOptions, processingTime);
    return this.#services.sendEvent(nameOf(service), event, payload, timing) as Promise<State>;
  }

  /** The service's current state, while it is down too. */
  getState<State = ServiceState, Events = unknown>(service: Service<State, Events> | string): State {
    return this.#services.named(nameOf(service)).state as State;
  }

  /**
   * Runs until the service has a status, matches a partial state or satisfies a predicate, and resolves
   * with that state. Rejects `within` ms (default 30,000) after the faults end.
   */
  waitFor<State = ServiceState, Events = unknown>(
    service: Service<State, Events> | string,
    wanted: WantedState<Given<State>>,
    options?: { within?: number },
  ): Promise<State> {
    const { cluster } = this.#services;
    const { kernel } = cluster;
    checkOpen(kernel);
    const runner = this.#services.named(nameOf(service));
    const isWanted = stateTest(wanted, WAIT_FOR_RULES);
    const within = withinOf('synchronizer.waitFor()', options);
    const [origin, start] = [new Error(), kernel.now];
    // Several events in a row may pass through the wanted state before anyone gets to look.
    const unseen = [runner.state];
    const note = (member: unknown): unknown => member === runner.member && unseen.push(runner.state);
    let reached: unknown;
    const look = (): boolean => (reached = [...unseen.splice(0), runner.state].find(isWanted)) !== undefined;
    cluster.stateListeners.add(note);
    return kernel.waits
      .until(look, cluster.deadline(within))
      .finally(() => cluster.stateListeners.delete(note))
      .then((outcome) => {
        if (outcome === 'met') return reached as State;
        const goal = typeof wanted === 'function' ? PREDICATE_DESCRIPTION : show(wanted);
        const waited = describeWait(cluster, start, within);
        const state = `Its state is ${show(runner.state)}${runner.node.isUp ? '' : ', and it is down'}.`;
        const message = `Service '${printable(runner.name)}' never reached ${goal} (${waited}). ${state}`;
        throw errorAt(origin, message + describeIdle(outcome));
      });
  }
}
