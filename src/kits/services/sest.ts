// Inside a simulation this is its virtual timer; outside, Jest's fake timers leave it alone.
import timers from 'node:timers';
import { Cluster } from '../../sim/cluster/cluster';
import { Faults, type InjectedFailure } from '../../sim/faults/controls';
import { Injector } from '../../sim/faults/injector';
import { Kernel } from '../../sim/kernel/kernel';
import { currentScope } from '../../sim/kernel/scope';
import { checkDuration, checkName, checkOptions, refuse } from '../../support/validate';
import { Answer } from './answer';
import { isObject, type DeclaredMachine, type ServiceState } from './machine';
import { RateLimit } from './rate-limit';
import { Services } from './services';
import { timingOf } from './work';

/** How long an `await` of an unfinished event gives the test to call `advanceTime` itself. */
const GRACE = 25;

/** Each service's machine, by the service's name. */
export type SestMachines = Readonly<Record<string, DeclaredMachine<unknown, unknown>>>;

const SEST_WORDS =
  /^Invalid (transition for service '.*?' with event '.*?'(?= in state)|fault type: '.*'(?=\. Known))/;

/** A suite may compare a whole message with SEST's. Jest prints the stack, which keeps what we add. */
function inSestWords(error: Error): Error {
  const { message, stack } = error;
  return Object.assign(error, { stack, message: SEST_WORDS.exec(message)?.[0] ?? message });
}

/** The faults of a {@link SEST}. */
export interface SestFaultInjector {
  /**
   * `temporaryFailure` loses the service's events for `duration` ms (default 2,000), `permanentFailure`
   * until `reset`, and `messageLoss` loses `lossPercentage` (0 to 100, default 10) of them.
   */
  inject(
    service: string,
    type: InjectedFailure | (string & {}),
    options?: { duration?: number; lossPercentage?: number; latency?: number },
  ): void;
}

/**
 * Services with the interface of the SEST library. Each instance is a small simulation of its own,
 * apart from `sim`, so it can be made anywhere and leaves the test's clock real.
 *
 * @example
 * const sest = new SEST({ orders: orderMachine });
 * void sest.sendEvent('orders', 'start', { item: 'tea' }, 1, 500);
 * sest.advanceTime(500);
 * expect(sest.getState('orders').status).toBe('processing');
 */
export class SEST {
  /** Injects faults. They last until they end or until `reset`. */
  readonly faultInjector: SestFaultInjector = {
    inject: (service, type, options = {}) => {
      checkOptions('faultInjector.inject()', options, ['duration', 'lossPercentage', 'latency']);
      // SEST has one set of options for all types, and each type reads its own.
      const { duration, lossPercentage } = options;
      const read =
        type === 'temporaryFailure' ? { duration } : type === 'messageLoss' ? { lossPercentage } : {};
      try {
        this.#faults.inject(service, type as InjectedFailure, read);
      } catch (error) {
        throw inSestWords(error as Error);
      }
    },
  };
  readonly #machines: SestMachines;
  readonly #maxEventsPerSecond: number;
  #seed = currentScope()?.kernel.seed ?? 0;
  #kernel!: Kernel;
  #faults!: Faults;
  #services!: Services;
  /** Set during `advanceTime`: the errors of actions that nobody would hear of. */
  #unheard: Error[] | undefined;

  /** `maxEventsPerSecond` limits all services together. */
  constructor(machines: SestMachines, maxEventsPerSecond = Infinity) {
    if (!isObject(machines) || Array.isArray(machines))
      refuse('The machines for SEST', 'an object with a machine for each name', machines);
    this.#machines = { ...machines };
    this.#maxEventsPerSecond = maxEventsPerSecond;
    this.#begin();
  }

  /**
   * Resolves with the state after the event's action. With no processing time, and the rate limit not
   * used up, the state changes before the call returns.
   */
  sendEvent<State = ServiceState>(
    service: string,
    event: string,
    payload?: unknown,
    priority = 1,
    processingTime: number | null = null,
  ): Promise<State> {
    const answer = new Answer();
    answer.onAwaited = () => this.#advanceUnlessSettled(answer);
    try {
      const runner = this.#services.named(service);
      const timing = timingOf(priority, processingTime);
      this.#services.handOver(runner, checkName("An event's name", event), payload, timing, {
        applied: (state) => answer.resolve(state),
        refused: (error) => answer.reject(inSestWords(answer.atCall(error))),
        failed: (error) => this.#passOn(error, answer),
        lost: (reason) => answer.lose(service, event, reason),
      });
    } catch (error) {
      answer.reject(error as Error);
    }
    return answer.promise as Promise<State>;
  }

  /** The service's current state, during a failure too. */
  getState<State = ServiceState>(service: string): State {
    return this.#services.find(service)?.state as State;
  }

  /** Runs all that is due in the next `ms` milliseconds, earliest first, before it returns. */
  advanceTime(ms: number): void {
    const kernel = this.#kernel;
    const end = kernel.now + checkDuration('The time for advanceTime()', ms);
    const unheard: Error[] = (this.#unheard = []);
    kernel.runSynchronouslyTo(end);
    this.#unheard = undefined;
    const error = unheard[0] ?? kernel.failure?.error;
    if (error) throw error;
  }

  /** Goes back to the initial states and time 0, with no faults and no unfinished events. */
  reset(): void {
    const { dispatcher, runners } = this.#services;
    for (const runner of runners.values()) dispatcher.abandon(runner, 'reset() was called');
    this.#kernel.close();
    // With the same seed, a loop of resets would lose the same events each time.
    this.#seed++;
    this.#begin();
  }

  #begin(): void {
    this.#kernel = new Kernel(this.#seed);
    const injector = new Injector(new Cluster(this.#kernel));
    this.#faults = new Faults(injector);
    this.#services = new Services(injector, true);
    this.#services.dispatcher.limitAll(new RateLimit(this.#maxEventsPerSecond));
    for (const [name, machine] of Object.entries(this.#machines)) this.#services.add(name, machine);
  }

  #passOn(error: Error, answer: Answer): void {
    // A suite may expect the class of what its action threw.
    Object.setPrototypeOf(error, Object.getPrototypeOf(error.cause) as object);
    if (!this.#unheard || answer.isHeard) {
      answer.reject(error);
      return;
    }
    this.#unheard.push(error);
    answer.rejectQuietly(error);
  }

  /** A test that awaits an event can't call `advanceTime` for it, and would hang. */
  #advanceUnlessSettled(answer: Answer): () => void {
    const kernel = this.#kernel;
    const timer = timers.setTimeout(() => {
      while (!answer.isSettled && kernel.queue.size > 0 && !kernel.failure) {
        kernel.runSynchronouslyTo(kernel.queue.peek()!.time);
      }
      const stuck = 'The event can never be taken up, because maxEventsPerSecond is 0.';
      if (!answer.isSettled) answer.reject(answer.atCall(kernel.failure?.error ?? new Error(stuck)));
    }, GRACE);
    return () => timers.clearTimeout(timer);
  }
}
