import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import { START_OF_INSTANT, type Task } from '../kernel/queue';
import { watchFor } from './aim';
import { Buggifier } from './buggify';
import { ClockSkews } from './clock-skews';
import { EffectLog, type ReportEffect } from './effects';
import { addChanceFault, SingleMessageFaults } from './message-faults';
import { Outages } from './outages';
import { disjoint, Partitions } from './partitions';
import { superviseExits } from './supervisor';
import { memberAt, serverAt } from './targets';
import {
  type ChanceFault,
  type ClockSkewFault,
  type Fault,
  isChanceFault,
  isMessageFault,
  type OutageFault,
  type PartitionFault,
  type ResetFault,
} from './types';

type TimedFault = OutageFault | PartitionFault | ClockSkewFault | ResetFault;

/** The key of the method by which a {@link FaultSource} attaches itself to a run. */
export const INSTALL: unique symbol = Symbol('install');

/** A mangler, a filter or a delivery strategy: code that decides the fate of messages. */
export interface FaultSource {
  /** Only jest-faultline makes these. */
  readonly [Symbol.toStringTag]: 'FaultSource';
  /** @internal Starts afresh on this run. Returns the way to stop. */
  [INSTALL](injector: Injector): () => void;
}

export function faultSource(install: (injector: Injector) => () => void): FaultSource {
  return { [Symbol.toStringTag]: 'FaultSource', [INSTALL]: install };
}

export function isFaultSource(value: unknown): value is FaultSource {
  return typeof value === 'object' && value !== null && INSTALL in value;
}

/** Carries out faults, and logs what they really did. */
export class Injector {
  readonly cluster: Cluster;
  readonly effects: EffectLog;
  readonly outages = new Outages();
  readonly partitions: Partitions;
  readonly buggifier: Buggifier;
  /** From `inject`. They also lose the events that a test hands to a service, which cross no link. */
  readonly injectedLosses = new Set<ChanceFault>();
  readonly #skews = new ClockSkews();
  /** The faults that a test wrote itself and that have done nothing yet. */
  readonly scriptedWithoutEffect = new Set<Fault>();
  readonly #singles: SingleMessageFaults;
  #schedule: readonly Fault[] = [];
  #sparesClients = false;
  /** The nodes that manglers and conditions name, each with who names it. */
  readonly #mentioned = new Map<string, string>();
  /** Counts chance faults of one kind and start, which must not roll the same dice. */
  readonly #twins = new Map<string, number>();

  constructor(cluster: Cluster) {
    this.cluster = cluster;
    this.effects = new EffectLog(cluster.kernel);
    this.partitions = new Partitions(cluster);
    this.buggifier = new Buggifier(cluster.kernel, this.effects);
    this.#singles = new SingleMessageFaults(cluster);
  }

  /** Whether a single-message fault still waits for its message, with nothing to say for how long. */
  get awaitsMessages(): boolean {
    return this.#singles.waiting > 0 && this.#schedule.every((fault) => fault.until === undefined);
  }

  /** Takes the run's schedule, before any node exists. A generated one never crashes or pauses a client. */
  schedule(faults: readonly Fault[], isGenerated: boolean): void {
    this.#schedule = faults;
    this.#sparesClients = isGenerated;
    for (const fault of faults) {
      if (fault.by !== undefined) this.effects.pin(fault.by);
      const report = this.effects.reporter(fault.by);
      if (isGenerated) this.add(fault, report);
      else this.addScripted(fault, report);
    }
    if (isGenerated) superviseExits(this);
  }

  /** Like {@link add}, for a fault that the test counts on. */
  addScripted(fault: Fault, report: ReportEffect): () => void {
    if (fault.kind !== 'none') this.scriptedWithoutEffect.add(fault);
    const remove = this.add(fault, (effect) => {
      this.scriptedWithoutEffect.delete(fault);
      report(effect);
    });
    return () => {
      this.scriptedWithoutEffect.delete(fault);
      remove();
    };
  }

  /** Notes nodes that the run must have declared by its end. A misspelt name would match nothing. */
  mention(names: readonly string[], where: string): void {
    for (const name of names) this.#mentioned.set(name, where);
  }

  /** Refuses a schedule, a mangler or a condition that names a node that the run never declared. */
  checkScheduledNames(): void {
    for (const [name, where] of this.#mentioned) this.cluster.named(name, where);
    for (const fault of this.#schedule) this.checkNames(fault);
  }

  checkNames(fault: Fault): void {
    const {
      node,
      from,
      to,
      groups = [],
    } = fault as {
      node?: unknown;
      from?: unknown;
      to?: unknown;
      groups?: PartitionFault['groups'];
    };
    for (const name of [node, from, to, ...groups.flat()]) {
      if (typeof name === 'string') this.cluster.named(name, `a ${fault.kind} fault`);
    }
  }

  /** Returns the way to call the fault off, or to end it early. */
  add(fault: Fault, report: ReportEffect): () => void {
    const { cluster } = this;
    cluster.faultLastsUntil(fault.until ?? 0);
    if (fault.kind === 'none') return () => undefined;
    if (fault.kind === 'buggify') return this.buggifier.force(fault, report);
    if (isMessageFault(fault)) return this.#singles.add(fault, report);
    if (!isChanceFault(fault)) return this.#addTimed(fault, report);
    cluster.faultLastsUntil(fault.at + (fault.duration ?? 0));
    const key = `${fault.kind}/${fault.at}`;
    const twin = this.#twins.get(key) ?? 0;
    this.#twins.set(key, twin + 1);
    return addChanceFault(cluster, fault, report, twin);
  }

  /** Makes the fault happen now, whatever its `at`. Returns the way to end it early. */
  strike(fault: TimedFault, report: ReportEffect, victim?: Member): () => void {
    const end = this.#begin(fault, report, victim);
    const { kernel } = this.cluster;
    const duration = 'duration' in fault ? fault.duration : undefined;
    if (!end || duration === undefined) return end ?? (() => undefined);
    this.cluster.faultLastsUntil(kernel.now + duration);
    const task = kernel.after(duration, end, START_OF_INSTANT);
    return () => {
      kernel.cancel(task);
      end();
    };
  }

  #addTimed(fault: TimedFault, report: ReportEffect): () => void {
    const { cluster } = this;
    const { kernel } = cluster;
    const aim = 'aim' in fault ? fault.aim : undefined;
    let task: Task | undefined;
    let end: (() => void) | undefined;
    const strikeAfter = (delay: number, victim?: Member): void => {
      cluster.faultLastsUntil(kernel.now + delay + (('duration' in fault ? fault.duration : 0) ?? 0));
      const strike = (): void => {
        end = this.strike(fault, report, victim);
      };
      task = kernel.after(delay, strike, START_OF_INSTANT);
    };
    if (aim) {
      cluster.faultLastsUntil(fault.at + aim.within);
      // At the start of the next millisecond, which is a moment that a plain `at` can name too.
      end = watchFor(cluster, aim, fault.at, (victim) => {
        strikeAfter(Math.floor(kernel.now) + 1 - kernel.now, victim);
      });
    } else {
      strikeAfter(Math.max(0, fault.at - kernel.now));
    }
    return () => {
      if (task) kernel.cancel(task);
      end?.();
    };
  }

  #begin(fault: TimedFault, report: ReportEffect, victim: Member | undefined): (() => void) | undefined {
    const { cluster } = this;
    const at = cluster.kernel.now;
    if (fault.kind === 'partition') return this.#beginPartition(fault, report, victim);
    if (fault.kind === 'reset') {
      const [a, b] = [memberAt(cluster, fault.from), memberAt(cluster, fault.to)];
      if (!a || !b) return undefined;
      let cut = 0;
      for (const listener of cluster.resetListeners) cut += listener(a, b);
      if (cut > 0) report({ kind: 'reset', at, from: a.name, to: b.name });
      return undefined;
    }
    const member = victim ?? serverAt(cluster, fault.node);
    if (!member) return undefined;
    if (fault.kind === 'clockSkew') {
      const end = this.#skews.begin(member, fault.offset);
      report({ kind: 'clockSkew', at, node: member.name, offset: fault.offset, ...durationOf(fault) });
      return fault.duration === undefined ? undefined : end;
    }
    if (member.isClient && this.#sparesClients && this.#schedule.includes(fault)) return undefined;
    if (fault.kind === 'pause' && !member.scope) return undefined;
    report({ kind: fault.kind, at, node: member.name, ...durationOf(fault) });
    return this.outages.begin(fault.kind, member);
  }

  #beginPartition(
    fault: PartitionFault,
    report: ReportEffect,
    victim: Member | undefined,
  ): (() => void) | undefined {
    const { cluster } = this;
    let named = fault.groups.map((group) => group.map((node) => memberAt(cluster, node)));
    if (victim) {
      const smallest = named.reduce((a, b) => (b.length < a.length ? b : a));
      named = named.map((group) =>
        group === smallest ? [victim, ...group.slice(1)] : group.filter((member) => member !== victim),
      );
    }
    const groups = disjoint(named);
    if (groups.length < Math.min(2, named.length)) return undefined;
    const names = groups.map((group) => group.map(({ name }) => name));
    const direction = fault.oneWay ? { oneWay: true } : {};
    report({ kind: 'partition', at: cluster.kernel.now, groups: names, ...durationOf(fault), ...direction });
    return this.partitions.begin(groups, fault.oneWay ?? false);
  }
}

function durationOf({ duration }: { duration?: number }): { duration?: number } {
  return duration === undefined ? {} : { duration };
}
