// Fault model: a service's state is durable, as if each transition were a committed transaction. A
// crash loses the events that it has not finished with, and its `after` timers start over at the restart.

import type { Cluster } from '../../sim/cluster/cluster';
import type { Member, NodeOptions } from '../../sim/cluster/member';
import type { Node } from '../../sim/cluster/node';
import { failureFrom } from '../../sim/kernel/failure';
import type { Task } from '../../sim/kernel/queue';
import { snapshotOf } from '../../support/copy';
import { errorAt, toError } from '../../support/errors';
import { listOf, printable, show } from '../../support/text';
import { isThenable } from '../../support/validate';
import { type ActionContext, appliesIn, isObject, type Machine, statusOf, type Transition } from './machine';
import { DEFAULT_TIMING, type Outcomes, type Work } from './work';

/** Settings of one service, besides those of any node. */
export interface ServiceOptions extends NodeOptions {
  /** The most events that it takes up in any one second. The rest wait. Default: no limit. */
  maxEventsPerSecond?: number;
  /** Whether an event with no transition leaves the state as it is, instead of being an error. */
  ignoreUnexpected?: boolean;
  /** Whether a restart goes back to the initial state. By default the state outlasts a crash. */
  forgetOnCrash?: boolean;
}

/** What a runner needs from the services around it. */
export interface Surroundings {
  readonly cluster: Cluster;
  /** Calls actions as SEST does: on the caller's clock, and taking whatever they return. */
  readonly isLikeSest: boolean;
  send(sender: Member, ...message: Parameters<ActionContext['send']>): void;
  /** Sets up the rest of a boot. */
  booted(runner: Runner, node: Node): void;
}

/** Takes one machine through its transitions. */
export class Runner {
  readonly name: string;
  readonly node: Node;
  readonly member: Member;
  readonly transitions: readonly Transition<unknown>[];
  state: unknown;
  readonly #around: Surroundings;
  readonly #ignoresUnexpected: boolean;
  readonly #timers = new Map<Transition<unknown>, Task>();

  constructor(around: Surroundings, name: string, machine: Machine, options: ServiceOptions) {
    const { cluster } = around;
    this.name = name;
    this.#around = around;
    this.#ignoresUnexpected = options.ignoreUnexpected ?? false;
    this.transitions = [...machine.transitions];
    // Copied, so that an action that changes its state in place can't reach the next run.
    this.state = snapshotOf(machine.initialState);
    const boot = (node: Node): void => {
      const member = cluster.named(name);
      if (options.forgetOnCrash) member.scope?.onEnd(() => (this.state = snapshotOf(machine.initialState)));
      node.state = this.state;
      this.#timers.clear();
      this.#setTimers(member);
      around.booted(this, node);
    };
    this.node = cluster.add(name, boot, false, { startAfter: options.startAfter, delays: options.delays });
    this.member = cluster.named(name);
  }

  /** For an event whose sender waits for nothing: an error has nowhere to go but the run's result. */
  get unattended(): Outcomes {
    const fail = (error: Error): void => {
      this.member.kernel.fail(failureFrom(error, this.name));
    };
    return { applied: () => undefined, refused: fail, failed: fail, lost: () => undefined };
  }

  /** Takes the transition for an event, from the state of this moment. */
  apply(work: Work): void {
    const status = statusOf(this.state);
    const transition = this.transitions.find((each) => each.event === work.event && appliesIn(each, status));
    if (transition) this.#take(transition, work);
    else if (this.#ignoresUnexpected) work.outcomes.applied(this.state);
    else work.outcomes.refused(this.#noTransitionFor(work.event));
  }

  #take(transition: Transition<unknown>, { event, payload, from, outcomes }: Work): void {
    const { member, node, state } = this;
    const { cluster, isLikeSest } = this.#around;
    const { scope, kernel } = member;
    const status = statusOf(state);
    const context: ActionContext = { send: this.#around.send.bind(this.#around, member), from, node };
    const act = (): unknown => transition.action(state, payload, context);
    let next: unknown;
    try {
      next = isLikeSest ? act() : checkNextState(scope!.enter(act));
    } catch (thrown) {
      const cause = toError(thrown);
      const message = `The action ${this.#describe(event, status)} failed: ${cause.message}`;
      outcomes.failed(Object.assign(errorAt(cause, message), { ...cause, name: cause.name, cause }));
      return;
    }
    // The action itself may have crashed the service.
    if (member.scope !== scope) {
      outcomes.lost('the service crashed before it had finished');
      return;
    }
    this.state = next;
    cluster.publish(member, next);
    if (statusOf(next) !== status) {
      for (const timer of this.#timers.values()) kernel.cancel(timer);
      this.#timers.clear();
    }
    this.#setTimers(member);
    outcomes.applied(next);
  }

  #setTimers({ kernel, scope, timing }: Member): void {
    const { cause } = kernel.trace;
    for (const transition of this.transitions) {
      const { after, event } = transition;
      if (after === undefined || this.#timers.has(transition)) continue;
      if (!appliesIn(transition, statusOf(this.state))) continue;
      const fire = (): void => {
        this.#timers.delete(transition);
        kernel.trace.recordTimer(this.name, event, cause);
        const outcomes = this.unattended;
        this.#take(transition, { ...DEFAULT_TIMING, event, payload: undefined, from: undefined, outcomes });
      };
      this.#timers.set(transition, kernel.after(timing.within(after), fire, 0, scope));
    }
  }

  #describe(event: string, status: unknown): string {
    return printable(`for service '${this.name}' with event '${event}' in state '${String(status)}'`);
  }

  #noTransitionFor(event: string): Error {
    const status = statusOf(this.state);
    const open = new Set(
      this.transitions.filter((each) => appliesIn(each, status)).map((each) => each.event),
    );
    const choices = open.size > 0 ? `That state takes: ${listOf([...open])}.` : 'That state takes no event.';
    return new Error(`Invalid transition ${this.#describe(event, status)}. ${choices}`);
  }
}

function checkNextState(next: unknown): unknown {
  if (isThenable(next)) {
    next.then(undefined, () => undefined);
    throw new Error('it returned a promise. Actions are synchronous; for slow work, give a processingTime.');
  }
  if (isObject(next)) return next;
  throw new Error(`it returned ${show(next)}, but must return the whole next state.`);
}
