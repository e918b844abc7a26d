import type { Cluster } from '../cluster/cluster';
import type { Member } from '../cluster/member';
import { START_OF_INSTANT, type Task } from '../kernel/queue';
import { watchFor } from './mechanisms/aim';
import { Buggifier, BUGGIFY } from './mechanisms/buggify';
import { EffectLog, type ReportEffect } from './effects';
import { awaitFileChange, isChangingFiles, type Start, startAtThisChange } from './mechanisms/file-changes';
import { FaultGate } from './mechanisms/gate';
import { SingleMessageFaults } from './mechanisms/message-faults';
import { Outages } from './mechanisms/outages';
import { Partitions } from './mechanisms/partitions';
import { kindOf, lengthOf, nodesIn } from './registry';
import { superviseExits } from './mechanisms/supervisor';
import type { ChanceFault, Fault, NodeRef, Schedule } from './types';
import type { Mechanisms } from './kind';

type TimedFault = Extract<Fault, { at: number }>;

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
export class Injector implements Mechanisms {
  readonly cluster: Cluster;
  readonly effects: EffectLog;
  readonly gate: FaultGate;
  readonly outages = new Outages();
  readonly partitions: Partitions;
  readonly buggifier: Buggifier;
  /** From `inject`. They also lose the events that a test hands to a service, which cross no link. */
  readonly injectedLosses = new Set<ChanceFault>();
  /** The faults that a test wrote itself and that have done nothing yet. */
  readonly scriptedWithoutEffect = new Set<Fault>();
  readonly singles: SingleMessageFaults;
  #schedule: readonly Fault[] = [];
  #sparesClients = false;
  #hasEnd = false;
  /** The nodes that manglers and conditions name, each with who names it. */
  readonly #mentioned = new Map<string, string>();

  constructor(cluster: Cluster) {
    this.cluster = cluster;
    this.effects = new EffectLog(cluster.kernel);
    this.gate = new FaultGate(cluster);
    this.partitions = new Partitions(cluster);
    this.buggifier = new Buggifier(cluster.kernel, this.effects, this.gate);
    this.singles = new SingleMessageFaults(cluster, this.gate);
  }

  get scheduled(): readonly Fault[] {
    return this.#schedule;
  }

  /** Whether a single-message fault still waits for its message, with nothing to say for how long. */
  get awaitsMessages(): boolean {
    return this.singles.waiting > 0 && !this.#hasEnd;
  }

  /** Takes the run's schedule, before any node exists. A generated one never crashes or pauses a client. */
  schedule({ faults, until, silenced = [] }: Schedule, isGenerated: boolean): void {
    this.#hasEnd = until !== undefined || faults.some((fault) => fault.until !== undefined);
    this.cluster.faultLastsUntil(until ?? 0);
    for (const source of silenced) this.effects.pin(source);
    this.#schedule = faults;
    this.#sparesClients = isGenerated;
    for (const fault of faults) {
      if (fault.by !== undefined) this.effects.pin(fault.by);
      const report = this.effects.reporter(fault.by);
      // A mangler or a strategy is the test's own, and so is a fault that stands in for one.
      if (fault.by === BUGGIFY || (isGenerated && fault.by === undefined)) this.gate.govern(fault);
      if (isGenerated) this.add(fault, report);
      else this.addScripted(fault, report);
    }
    if (isGenerated) superviseExits(this, (outage) => this.begin(outage, () => undefined));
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
    for (const name of nodesIn(fault)) {
      if (typeof name === 'string') this.cluster.named(name, `a ${fault.kind} fault`);
    }
  }

  /** Returns the way to call the fault off, or to end it early. */
  add(fault: Fault, report: ReportEffect): () => void {
    this.cluster.faultLastsUntil(fault.until ?? 0);
    const kind = kindOf(fault);
    if (kind.arm) return kind.arm(fault, this, report);
    return 'at' in fault ? this.#addTimed(fault, report) : () => undefined;
  }

  /** Whether `member` is a client that this fault must leave up, because it was generated. */
  spares(member: Member, fault: Fault): boolean {
    return member.isClient && this.#sparesClients && this.#schedule.includes(fault);
  }

  /** Makes the fault happen now, whatever its `at`. Returns the way to end it early. */
  begin(fault: TimedFault, report: ReportEffect, victim?: Member): () => void {
    const { cluster, gate } = this;
    if (gate.stops(fault)) return () => undefined;
    let hasActed = false;
    const noteEffect: ReportEffect = (effect) => {
      hasActed = true;
      report(effect);
    };
    const undo = kindOf(fault).begin?.(fault, { injector: this, cluster, report: noteEffect, victim });
    const { kernel } = cluster;
    const duration = lengthOf(fault);
    if (!undo || duration === undefined) return undo ?? (() => undefined);
    cluster.faultLastsUntil(kernel.now + duration);
    const end = (): void => {
      gate.open.delete(open);
      kernel.cancel(task);
      undo();
    };
    const open = { fault, hasActed: () => hasActed, end };
    const task = kernel.after(duration, end, START_OF_INSTANT);
    gate.open.add(open);
    return end;
  }

  #addTimed(fault: TimedFault, report: ReportEffect): () => void {
    const { cluster } = this;
    const { kernel } = cluster;
    const aim = 'aim' in fault ? fault.aim : undefined;
    let task: Task | undefined;
    let end: (() => void) | undefined;
    const beginAfter = (delay: number, victim?: Member): void => {
      cluster.faultLastsUntil(kernel.now + delay + (lengthOf(fault) ?? 0));
      const begin = (): void => {
        end = this.begin(fault, report, victim);
      };
      task = kernel.after(delay, begin, START_OF_INSTANT);
    };
    const beginAfterChange = (start: Required<Start>, node: NodeRef): void => {
      cluster.faultLastsUntil(start.at + (lengthOf(fault) ?? 0));
      end = awaitFileChange(cluster, { ...start, node }, (victim) => {
        const exact = startAtThisChange(victim);
        end = this.begin(fault, (effect) => report({ ...effect, ...exact }), victim);
      });
    };
    if ('afterFileChange' in fault && fault.afterFileChange !== undefined) {
      beginAfterChange({ at: fault.at, afterFileChange: fault.afterFileChange }, fault.node);
    } else if (aim) {
      cluster.faultLastsUntil(fault.at + aim.within);
      end = watchFor(cluster, aim, fault.at, (victim) => {
        // Half of the salts come between two file operations. A pause can't stop code that is running.
        if (fault.kind === 'crash' && (aim.salt ?? 0) % 2 === 1 && isChangingFiles(victim))
          beginAfterChange(startAtThisChange(victim), victim.name);
        // At the start of the next millisecond, which is a moment that a plain `at` can name too.
        else beginAfter(Math.floor(kernel.now) + 1 - kernel.now, victim);
      });
    } else {
      beginAfter(Math.max(0, fault.at - kernel.now));
    }
    return () => {
      if (task) kernel.cancel(task);
      end?.();
    };
  }
}
