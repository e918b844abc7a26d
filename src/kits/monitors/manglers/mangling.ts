import type { Envelope } from '../../../sim/cluster/envelope';
import type { Member } from '../../../sim/cluster/member';
import { addTickRule, type Tick } from '../../../sim/cluster/ticks';
import type { RandomSource } from '../../../sim/faults/effects';
import type { Injector } from '../../../sim/faults/injector';
import { applyToTick } from '../../../sim/faults/kinds/one-tick';
import { applyToMessage } from '../../../sim/faults/mechanisms/message-faults';
import type { MessageFault, TickFault } from '../../../sim/faults/types';
import type { EventKind, SimEvent } from '../../../sim/kernel/events';
import { START_OF_INSTANT } from '../../../sim/kernel/queue';
import type { RandomStream } from '../../../sim/kernel/random';
import type { Range } from '../../../support/validate';
import type { EventFunction, EventWith } from '../context';
import { exposed, EventDispatcher } from '../event-dispatcher';

export interface Harm {
  readonly kind: MessageFault['kind'] | 'crash';
  /** How late the message or its copy is, or how long the node is down. */
  readonly lasts: Range;
}

/** A time of the run, or the test for an event. */
export type Limit = number | EventFunction<boolean>;

/** An event must be in each list of names. */
export interface ManglerPlan {
  readonly harm: Harm;
  readonly isForMessages: boolean;
  readonly isForTicks: boolean;
  readonly senders: readonly (readonly string[])[];
  readonly recipients: readonly (readonly string[])[];
  readonly types: readonly (readonly string[])[];
  readonly tests: readonly EventFunction<boolean>[];
  readonly starts: readonly Limit[];
  readonly ends: readonly Limit[];
  readonly probability: number;
  readonly times: number;
}

/** What a node does or is given, as opposed to what is done to it. */
const CRASH_POINTS: readonly EventKind[] = ['deliver', 'timer', 'emit', 'state', 'accept', 'disk'];

const TICK = 'tick';
const TICK_KINDS = {
  dropMessage: 'dropTick',
  duplicateMessage: 'duplicateTick',
  delayMessage: 'delayTick',
} as const;

const timesIn = (limits: readonly Limit[]): number[] => limits.filter((limit) => typeof limit === 'number');
const testsIn = (limits: readonly Limit[]): EventFunction<boolean>[] =>
  limits.filter((limit) => typeof limit !== 'number');

function sendEventOf({ sendSeq, sentAt, from, to, type, id, payload }: Envelope): SimEvent {
  return { seq: sendSeq, time: sentAt, kind: 'send', node: from, type, from, to, messageId: id, payload };
}

/** One mangler in one run. */
export class Mangling {
  readonly #plan: ManglerPlan;
  readonly #dispatcher: EventDispatcher;
  readonly #name: string;
  readonly #randomSource: RandomSource;
  readonly #startsAt: number;
  readonly #endsAt: number;
  readonly #endTests: readonly EventFunction<boolean>[];
  readonly #streams = new Map<string, RandomStream>();
  /** For each node that it has crashed, whether that outage is still to end. */
  readonly #victims = new Map<Member, boolean>();
  readonly #stops: (() => void)[] = [];
  #awaited: readonly EventFunction<boolean>[];
  #hits = 0;
  #harmEndsAt = 0;
  #isOver = false;

  constructor(plan: ManglerPlan, injector: Injector) {
    const { cluster, effects } = injector;
    const dispatcher = (this.#dispatcher = EventDispatcher.of(injector));
    this.#plan = plan;
    this.#name = `mangler ${++dispatcher.part(Mangling, () => ({ count: 0 })).count}`;
    this.#randomSource = effects.randomSource(this.#name);
    this.#startsAt = Math.max(0, ...timesIn(plan.starts));
    this.#endsAt = Math.min(...timesIn(plan.ends));
    this.#awaited = testsIn(plan.starts);
    this.#endTests = testsIn(plan.ends);
    injector.mention([...plan.senders, ...plan.recipients].flat(), 'a mangler');
    cluster.faultLastsUntil(this.#endsAt < Infinity ? this.#endsAt : this.#startsAt);
    const { kind } = plan.harm;
    const namesTicks = plan.isForTicks || plan.types.flat().includes(TICK);
    if (kind !== 'crash' && namesTicks && !plan.isForMessages) {
      this.#stops.push(addTickRule(cluster, (tick) => this.#mangleTick(TICK_KINDS[kind], tick)));
    }
    if (kind !== 'crash' && !plan.isForTicks) {
      this.#stops.push(cluster.network.addRule('fault', (envelope) => this.#mangle(kind, envelope)));
    }
    if (kind === 'crash' || this.#awaited.length + this.#endTests.length > 0) {
      this.#stops.push(dispatcher.listen('mangler', (event) => this.#see(event)));
    }
  }

  readonly end = (): void => {
    if (this.#isOver) return;
    this.#isOver = true;
    for (const stop of this.#stops) stop();
    const { cluster } = this.#dispatcher.injector;
    cluster.faultLastsUntil(Math.max(this.#harmEndsAt, Math.min(cluster.kernel.now, this.#endsAt)));
  };

  #see(event: EventWith): void {
    const dispatcher = this.#dispatcher;
    if (this.#awaited.length > 0) this.#awaited = this.#awaited.filter((test) => !test(event, dispatcher));
    if (this.#endTests.some((test) => test(event, dispatcher))) this.end();
    else if (this.#plan.harm.kind === 'crash') this.#crashAt(event);
  }

  /** The random draw comes last, so that a percentage is one of the events that pass all else. */
  #roll(from: string | undefined, to: string, type: string | undefined, event: () => EventWith) {
    const { senders, recipients, types, tests, probability, times } = this.#plan;
    const dispatcher = this.#dispatcher;
    const { kernel } = dispatcher.injector.cluster;
    if (this.#awaited.length > 0 || kernel.now < this.#startsAt || kernel.now >= this.#endsAt)
      return undefined;
    const isIn = (lists: ManglerPlan['types'], name = ''): boolean =>
      lists.every((list) => list.includes(name));
    if (!isIn(senders, from) || !isIn(recipients, to) || !isIn(types, type)) return undefined;
    if (tests.length > 0) {
      const shown = event();
      // All are asked, because one may count or be true only once, and their order must not matter.
      const answers = dispatcher.guard(() => tests.map((test) => test(shown, dispatcher)));
      if (!answers?.every(Boolean)) return undefined;
    }
    if (this.#randomSource.isPinned || this.#hits >= times) return undefined;
    const link = `${from}/${to}`;
    if (!this.#streams.has(link)) this.#streams.set(link, kernel.stream(`${this.#name}/${link}`));
    const random = this.#streams.get(link)!;
    return random.chance(probability) ? random.within(this.#plan.harm.lasts) : undefined;
  }

  #mangle(kind: MessageFault['kind'], envelope: Envelope): void {
    const { from, to, type } = envelope;
    if (from === to) return;
    const lateBy = this.#roll(from, to, type, () => exposed(sendEventOf(envelope)));
    if (lateBy === undefined || (lateBy === 0 && kind === 'delayMessage')) return;
    this.#randomSource.report(applyToMessage(envelope, kind, lateBy));
    this.#noteHarm(this.#dispatcher.injector.cluster.kernel.now + lateBy, false);
  }

  #mangleTick(kind: TickFault['kind'], tick: Tick): void {
    const { now: time, trace } = this.#dispatcher.injector.cluster.kernel;
    const { node } = tick;
    const event = (): EventWith => ({
      seq: trace.count,
      time,
      kind: 'timer',
      node,
      type: TICK,
      payload: undefined,
    });
    const lateBy = this.#roll(undefined, node, TICK, event);
    if (lateBy === undefined || (lateBy === 0 && kind === 'delayTick')) return;
    this.#randomSource.report(applyToTick(tick, kind, lateBy));
    this.#noteHarm(time + lateBy, false);
  }

  #crashAt(event: EventWith): void {
    const { isForMessages, isForTicks, recipients } = this.#plan;
    const { cluster, outages } = this.#dispatcher.injector;
    const { kernel } = cluster;
    if (isForMessages ? event.kind !== 'deliver' : !CRASH_POINTS.includes(event.kind)) return;
    if (isForTicks && (event.kind !== 'timer' || event.type !== TICK)) return;
    const member = event.node === undefined ? undefined : cluster.find(event.node);
    if (!member || this.#victims.get(member) || (member.isClient && recipients.length === 0)) return;
    const duration = this.#roll(event.from, member.name, event.type, () => event);
    if (duration === undefined) return;
    // The start of the next millisecond is a moment that a plain crash fault can name too.
    const at = Math.floor(kernel.now) + 1;
    this.#noteHarm(at + duration, !this.#victims.has(member));
    this.#victims.set(member, true);
    const crash = (): void => {
      this.#randomSource.report({ kind: 'crash', at, node: member.name, duration });
      const endOutage = outages.begin('crash', member);
      const restart = (): void => {
        this.#victims.set(member, false);
        endOutage();
      };
      kernel.after(duration, restart, START_OF_INSTANT);
    };
    kernel.after(at - kernel.now, crash, START_OF_INSTANT);
  }

  /** A mangler that may never end can't be waited out, but each node's first crash can. */
  #noteHarm(endsAt: number, isAlwaysAwaited: boolean): void {
    const { times } = this.#plan;
    this.#harmEndsAt = Math.max(this.#harmEndsAt, endsAt);
    this.#hits++;
    if (isAlwaysAwaited || this.#endsAt < Infinity || times < Infinity) {
      this.#dispatcher.injector.cluster.faultLastsUntil(endsAt);
    }
  }
}
