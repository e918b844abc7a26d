import { Node } from '../../sim/cluster/node';
import type { ServiceState } from './machine';
import type { Runner } from './runner';
import type { Services } from './services';
import { type EventOptions, timingOf } from './work';

/**
 * A node that is a declared state machine. `Events` gives the type of each event's payload.
 *
 * @example
 * const orders = sim.service('orders', orderMachine);
 * await orders.sendEvent('start', { item: 'tea' }, { processingTime: 200 });
 * expect(orders.state.status).toBe('processing');
 */
export class Service<State = ServiceState, Events = Record<string, unknown>> {
  /** Its address for events and messages. */
  readonly name: string;
  /** The node that it runs on. */
  readonly node: Node<State>;
  readonly #services: Services;
  readonly #runner: Runner;

  /** @internal */
  constructor(services: Services, runner: Runner) {
    this.name = runner.name;
    this.node = runner.node as Node<State>;
    this.#services = services;
    this.#runner = runner;
  }

  /** Its current state. Unlike `node.state`, it can be read while the service is down. */
  get state(): State {
    return this.#runner.state as State;
  }

  /** False from a failure or crash until it is over. */
  get isUp(): boolean {
    return this.node.isUp;
  }

  /**
   * Sends an event, and resolves with the state after its action. From a node it crosses the network.
   * From the test, with nothing to wait for, the state changes before the call returns. A lost event
   * rejects with the code `EEVENTLOST`, but is never an unhandled rejection.
   */
  sendEvent<Event extends keyof Events & string>(
    event: Event,
    payload?: Events[Event],
    priorityOrOptions?: EventOptions | number,
    processingTime?: number | null,
  ): Promise<State> {
    const timing = timingOf(priorityOrOptions, processingTime);
    return this.#services.sendEvent(this.name, event, payload, timing) as Promise<State>;
  }
}
