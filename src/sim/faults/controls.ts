import type { Member } from '../cluster/member';
import { checkOpen } from '../kernel/clock';
import type { CrashCause } from '../kernel/scope';
import { copyOf } from '../../support/copy';
import { UsageError } from '../../support/errors';
import { printable } from '../../support/text';
import { checkOptions, isList, refuse } from '../../support/validate';
import { checkFault, checkPercentage } from './registry';
import { Holds } from './mechanisms/holds';
import { type FaultSource, type Injector, INSTALL, isFaultSource } from './injector';
import { memberAt } from './targets';
import type { Fault, NodeRef } from './types';

/** A node or a service, its name, or its index. */
export type Target = NodeRef | { readonly name: string };

/** A message that was sent and has not arrived. */
export interface MessageInFlight {
  /** The sender. */
  readonly from: string;
  /** The recipient. */
  readonly to: string;
  /** The message's type. */
  readonly type: string;
  /** A copy. */
  readonly payload: unknown;
  /** In virtual ms since the run began. */
  readonly sentAt: number;
  /** `undefined` while it is held. */
  readonly arrivesAt: number | undefined;
  /** Whether a hold or a filter keeps it back. */
  readonly isHeld: boolean;
}

/** The failures that `inject` knows. */
export type InjectedFailure = 'temporaryFailure' | 'permanentFailure' | 'messageLoss';

const OPTIONS_OF: Record<InjectedFailure, string[]> = {
  temporaryFailure: ['duration'],
  permanentFailure: [],
  messageLoss: ['lossPercentage', 'duration'],
};

/**
 * Scripted faults. Each takes effect at once, unless it says when.
 *
 * @example
 * sim.faults.partition([['a'], ['b', 'c']]);
 * await sim.clock.advance(5_000);
 * sim.faults.heal();
 */
export class Faults {
  readonly #injector: Injector;
  #holds: Holds | undefined;
  #removeFlowMap: (() => void) | undefined;

  /** @internal */
  constructor(injector: Injector) {
    this.#injector = injector;
  }

  /** Adds a fault, a mangler or a filter. Returns a function that removes it, or ends it early. */
  add(fault: Fault | FaultSource): () => void {
    const injector = this.#injector;
    checkOpen(injector.cluster.kernel);
    if (isFaultSource(fault)) return fault[INSTALL](injector);
    injector.checkNames(checkFault(fault));
    return injector.addScripted(copyOf(fault), injector.effects.count);
  }

  /**
   * `temporaryFailure` takes the target down for `duration` ms (default 2,000), and `permanentFailure`
   * for good. `messageLoss` drops `lossPercentage` (0 to 100, default 10) of what is sent to it.
   * Returns a function that ends the failure early.
   */
  inject(
    target: Target,
    type: InjectedFailure,
    options: { duration?: number; lossPercentage?: number } = {},
  ): () => void {
    if (!Object.hasOwn(OPTIONS_OF, type)) {
      const known = Object.keys(OPTIONS_OF).join(', ');
      throw new UsageError(`Invalid fault type: '${printable(String(type))}'. Known: ${known}.`);
    }
    checkOptions(type, options, OPTIONS_OF[type]);
    const { duration, lossPercentage = 10 } = options;
    const { name } = this.#member(target);
    if (type !== 'messageLoss') {
      const lasting = type === 'temporaryFailure' ? (duration ?? 2_000) : undefined;
      const end = this.#begin({ kind: 'crash', at: 0, node: name, duration: lasting });
      // Over at exactly that time: the next line of the test already finds the target up.
      if (lasting === 0) end();
      return end;
    }
    checkPercentage('lossPercentage', lossPercentage);
    const at = this.#injector.cluster.kernel.now;
    const loss = { kind: 'loss', at, to: name, probability: lossPercentage / 100, duration } as const;
    checkOpen(this.#injector.cluster.kernel);
    // Not watched as a scripted fault: it also takes effect on events, which cross no link.
    const remove = this.#injector.add(checkFault(loss), this.#injector.effects.count);
    this.#injector.injectedLosses.add(loss);
    return () => {
      this.#injector.injectedLosses.delete(loss);
      remove();
    };
  }

  /** Takes a node down, for `duration` ms or until `restart`. `how` says whether its process dies or its machine. */
  crash(target: Target, options: { how?: CrashCause; duration?: number } = {}): void {
    checkOptions('faults.crash()', options, ['how', 'duration']);
    this.#takeOut('crash', target, options);
  }

  /**
   * Sends SIGTERM, and kills the process if it is still there after `grace` ms (default 30,000). Once it has
   * ended, the node stays down for `duration` ms or until `restart`.
   */
  terminate(target: Target, options: { grace?: number; duration?: number } = {}): void {
    checkOptions('faults.terminate()', options, ['grace', 'duration']);
    this.#begin({ kind: 'terminate', at: 0, node: this.#member(target).name, ...options });
  }

  /** Boots a node again. One that is up is crashed first. */
  restart(target: Target): void {
    const member = this.#member(target);
    if (member.scope) this.crash(member);
    this.#injector.outages.endAll('crash', member);
  }

  /** Freezes a node, for `duration` ms or until `resume`. Its timers and messages wait. */
  pause(target: Target, options: { duration?: number } = {}): void {
    checkOptions('faults.pause()', options, ['duration']);
    this.#takeOut('pause', target, options);
  }

  /** Lets a paused node catch up. */
  resume(target: Target): void {
    this.#injector.outages.endAll('pause', this.#member(target));
  }

  /**
   * Cuts the groups off from one another, for `duration` ms or until `heal`. A lone group is cut off
   * from all other nodes. With `oneWay`, only what earlier groups send to later ones is lost.
   */
  partition(
    groups: readonly (readonly Target[])[],
    options: { duration?: number; oneWay?: boolean } = {},
  ): void {
    const named = (given: unknown): unknown =>
      Array.isArray(given) ? given.map(named) : this.#member(given as Target).name;
    const fault = {
      kind: 'partition',
      at: 0,
      groups: (isList(groups) ? named(groups) : groups) as string[][],
    } as const;
    checkFault(fault);
    checkOptions('faults.partition()', options, ['duration', 'oneWay']);
    this.#begin({ ...fault, ...options });
  }

  /** Ends all partitions and the flow map. */
  heal(): void {
    this.#injector.partitions.healAll();
    this.#removeFlowMap?.();
  }

  /** Says to whom each listed node may send, until `heal` or the next map. Other nodes send to all. */
  flowMap(map: Readonly<Record<string, readonly Target[]>>): void {
    const { kernel, network } = this.#injector.cluster;
    const entries = Object.entries((map as typeof map | undefined) ?? refuse('A flow map', 'an object', map));
    const allowed = new Map(
      entries.map(([from, targets]) => {
        if (!Array.isArray(targets)) refuse(`The flow map's entry for ${from}`, 'a list of nodes', targets);
        return [this.#member(from), targets.map((target: Target) => this.#member(target))] as const;
      }),
    );
    this.#removeFlowMap?.();
    const payload = [...allowed].map(([from, to]) => ({ from: from.name, to: to.map(({ name }) => name) }));
    kernel.trace.record('fault', undefined, { type: 'flowMap' }, payload);
    const remove = network.addBarrier((from, to) =>
      allowed.get(from)?.includes(to) === false ? 'flow map' : undefined,
    );
    this.#removeFlowMap = () => {
      this.#removeFlowMap = undefined;
      remove();
      kernel.trace.record('fault', undefined, { type: 'flowMap', detail: 'lifted' });
    };
  }

  /** Keeps back what `from` sends to `to` from now on. Leave either out to mean any node. */
  hold(from?: Target, to?: Target): void {
    (this.#holds ??= new Holds(this.#injector.cluster)).hold(...this.#link(from, to));
  }

  /** Ends a hold, and sends its messages on in order. With no arguments, ends all. */
  release(from?: Target, to?: Target): void {
    const link = this.#link(from, to);
    this.#holds?.release(...link);
  }

  /** The messages on their way or held, oldest first: all, or those of one link. */
  inFlight(from?: Target, to?: Target): MessageInFlight[] {
    const [sender, recipient] = this.#link(from, to);
    return this.#injector.cluster.network
      .inFlight()
      .filter(({ envelope }) => (sender ?? envelope.sender) === envelope.sender)
      .filter(({ envelope }) => (recipient ?? envelope.recipient) === envelope.recipient)
      .map(({ envelope: { from, to, type, payload, sentAt, isHeld }, arrivesAt }) => {
        return { from, to, type, payload: copyOf(payload), sentAt, arrivesAt, isHeld };
      });
  }

  /** Sets how far ahead a node's wall clock is. Its timers keep their pace. */
  skewClock(target: Target, offset: number): void {
    this.#begin({ kind: 'clockSkew', at: 0, node: this.#member(target).name, offset });
  }

  /** Cuts the TCP connections between two nodes. */
  reset(a: Target, b: Target): void {
    this.#begin({ kind: 'reset', at: 0, from: this.#member(a).name, to: this.#member(b).name });
  }

  #takeOut(kind: 'crash' | 'pause', target: Target, options: { duration?: number }): void {
    this.#begin({ kind, at: 0, node: this.#member(target).name, ...options });
  }

  #begin(fault: Parameters<Injector['begin']>[0]): () => void {
    checkFault(fault);
    return this.#injector.begin(fault, this.#injector.effects.count);
  }

  #link(from: Target | undefined, to: Target | undefined): [Member | undefined, Member | undefined] {
    return [from === undefined ? from : this.#member(from), to === undefined ? to : this.#member(to)];
  }

  #member(target: Target): Member {
    const { cluster } = this.#injector;
    checkOpen(cluster.kernel);
    const node: unknown = typeof target === 'object' ? (target as { name: string } | null)?.name : target;
    const member = typeof node === 'string' || typeof node === 'number' ? memberAt(cluster, node) : undefined;
    return member ?? refuse('The target of a fault', 'a node, or its name or index', target);
  }
}
