import type { Cluster } from '../../sim/cluster/cluster';
import type { Member } from '../../sim/cluster/member';
import type { Node } from '../../sim/cluster/node';
import type { Injector } from '../../sim/faults/injector';
import { checkOpen } from '../../sim/kernel/clock';
import type { RandomStream } from '../../sim/kernel/random';
import { currentScope } from '../../sim/kernel/scope';
import { snapshotOf } from '../../support/copy';
import { show } from '../../support/text';
import { checkBoolean, checkName, checkOptions, refuseUnknown } from '../../support/validate';
import { Answer } from './answer';
import { Dispatcher } from './dispatcher';
import { checkMachine, isObject, type Machine } from './machine';
import { RateLimit } from './rate-limit';
import { Runner, type ServiceOptions, type Surroundings } from './runner';
import { type Recipients, Wire } from './wire';
import { DEFAULT_TIMING, type EventOptions, type Outcomes, type Timing, timingOf, type Work } from './work';

const SWITCHES = ['ignoreUnexpected', 'forgetOnCrash'] as const;

export function nameOf(service: unknown): string {
  return checkName("A service's name", isObject(service) ? service.name : service);
}

/** The services of one run, and the ways in which events reach them. */
export class Services implements Surroundings, Recipients {
  readonly cluster: Cluster;
  readonly isLikeSest: boolean;
  readonly dispatcher: Dispatcher;
  readonly runners = new Map<string, Runner>();
  readonly #injector: Injector;
  readonly #wire: Wire;
  readonly #lossDice = new Map<Runner, RandomStream>();
  #isChecking = false;

  constructor(injector: Injector, isLikeSest = false) {
    this.cluster = injector.cluster;
    this.isLikeSest = isLikeSest;
    this.dispatcher = new Dispatcher(this.cluster.kernel);
    this.#injector = injector;
    this.#wire = new Wire(this.cluster, this);
  }

  add(name: string, machine: unknown, options: ServiceOptions = {}): Runner {
    checkMachine(`service ${show(checkName("A service's name", name))}`, machine, this.isLikeSest);
    checkOptions('a service', options, ['maxEventsPerSecond', ...SWITCHES, 'startAfter', 'delays']);
    for (const option of SWITCHES) checkBoolean(option, options[option] ?? false);
    const limit = new RateLimit(options.maxEventsPerSecond);
    const runner = new Runner(this, name, machine as Machine, options);
    this.runners.set(name, runner);
    this.dispatcher.add(runner, limit);
    this.#lossDice.set(runner, this.cluster.kernel.stream(`messageLoss/${name}`));
    return runner;
  }

  find(name: string): Runner | undefined {
    return this.runners.get(name);
  }

  named(name: string): Runner {
    return this.find(name) ?? refuseUnknown('service', name, [...this.runners.keys()]);
  }

  submit(runner: Runner, work: Work): void {
    this.dispatcher.submit(runner, work);
  }

  /** From a node's code the event crosses the network. From the test it is handed over at once. */
  sendEvent(to: string, event: string, payload: unknown, timing: Timing): Promise<unknown> {
    const { kernel } = this.cluster;
    checkOpen(kernel);
    checkName("An event's name", event);
    const answer = new Answer();
    const caller = currentScope();
    if (caller?.node !== undefined && caller.kernel === kernel) {
      this.#wire.send(this.cluster.named(caller.node), to, event, payload, timing, answer);
      return answer.promise;
    }
    this.handOver(this.named(to), event, snapshotOf(payload), timing, {
      applied: (state) => answer.resolve(state),
      refused: (error) => answer.reject(answer.atCall(error)),
      failed: (error) => answer.reject(error),
      // As a task, so that a loop that retries with no pause meets a limit and doesn't spin for ever.
      lost: (reason) => kernel.after(0, () => answer.lose(to, event, reason)),
    });
    if (answer.isSettled) this.#checkInvariants();
    return answer.promise;
  }

  /** Gives a service an event from the test, which is no node and so has no link to it. */
  handOver(runner: Runner, event: string, payload: unknown, timing: Timing, outcomes: Outcomes): void {
    const { trace } = this.cluster.kernel;
    const obstacle = this.#obstacleTo(runner);
    const outerCause = trace.cause;
    const detail = obstacle === undefined ? 'from the test' : `from the test, lost: ${obstacle}`;
    trace.cause = trace.record('emit', runner.name, { type: event, detail }, payload);
    if (obstacle === undefined) this.submit(runner, { ...timing, event, payload, from: undefined, outcomes });
    else outcomes.lost(obstacle);
    trace.cause = outerCause;
  }

  send(sender: Member, to: unknown, event: string, payload?: unknown, options?: EventOptions): void {
    this.#wire.send(sender, nameOf(to), checkName("An event's name", event), payload, timingOf(options));
  }

  /** Lets any node reach the service with `node.send` and `node.request`. */
  booted(runner: Runner, node: Node): void {
    this.cluster.named(node.name).scope?.onEnd(() => {
      this.dispatcher.abandon(runner, 'the service went down before it had finished');
    });
    for (const event of new Set(runner.transitions.map((transition) => transition.event))) {
      const submit = (payload: unknown, from: string, outcomes?: Partial<Outcomes>): void => {
        const work = { ...DEFAULT_TIMING, event, payload, from };
        this.submit(runner, { ...work, outcomes: { ...runner.unattended, ...outcomes } });
      };
      node.on(event, submit);
      node.handle(
        event,
        (payload, from) => new Promise((applied, refused) => submit(payload, from, { applied, refused })),
      );
    }
  }

  /** An event that is done at once is no task, so the kernel would show its state to no invariant. */
  #checkInvariants(): void {
    if (this.#isChecking) return;
    this.#isChecking = true;
    this.cluster.kernel.notifyObservers();
    this.#isChecking = false;
  }

  #obstacleTo(runner: Runner): string | undefined {
    if (!runner.member.scope) return 'the service is down';
    const { now } = this.cluster.kernel;
    for (const loss of this.#injector.injectedLosses) {
      if (loss.to !== runner.name || now >= loss.at + (loss.duration ?? Infinity)) continue;
      if (!this.#lossDice.get(runner)!.chance(loss.probability)) continue;
      this.#injector.effects.count(loss);
      return 'message loss';
    }
    return undefined;
  }
}
