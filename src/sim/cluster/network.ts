// The one path of every message: send → rules → queue → deliver.
//
// Fault model: messages are datagrams. Each draws its own latency, so they overtake one another. A
// barrier drops what it meets, at sending and at arrival. A message outlives its sender's crash, is
// lost if its recipient is down when it arrives, and waits if its recipient is paused.

import type { Kernel } from '../kernel/kernel';
import { Task } from '../kernel/queue';
import type { RandomStream } from '../kernel/random';
import type { EventFields } from '../kernel/events';
import type { Range } from '../../support/validate';
import { type Channel, Envelope } from './envelope';
import type { Member } from './member';

/** Rules run in this order. Duplicates are split off after `fault`, and meet only the later stages. */
const STAGES = ['filter', 'fault', 'hold'] as const;
export type Stage = (typeof STAGES)[number];
const FIRST_STAGE_FOR_COPIES = STAGES.indexOf('hold');

export type Rule = (envelope: Envelope) => void;
/** Returns the reason why `from` can't reach `to`, if there is one. */
export type Barrier = (from: Member, to: Member) => string | undefined;

interface PlacedRule {
  readonly apply: Rule;
  readonly stage: number;
  readonly order: number;
}

interface Link {
  sent: number;
  // Latencies are drawn per type, so one more heartbeat doesn't shift the timing of every vote.
  readonly types: Map<string, { sent: number; readonly latencies: RandomStream }>;
}

export const DEFAULT_LATENCY: Range = [1, 10];
/** The bytes that one Ethernet packet carries. */
export const PACKET = 1_460;

export interface DeliveryScheduler {
  /** Takes a message that has passed the rules, and calls `network.arrive` in time. */
  schedule(envelope: Envelope): void;
}

export class Network {
  latency = DEFAULT_LATENCY;
  /** Told of each delivery, after its event is recorded and before the recipient's code runs. */
  readonly deliveryListeners: ((envelope: Envelope) => void)[] = [];
  /** Told of each drop, with the `seq` of its event. */
  readonly dropListeners: ((seq: number, envelope: Envelope) => void)[] = [];
  /** By name, so that a player can deliver a recorded message. Add a channel before its first use. */
  readonly channels = new Map<string, Channel>();
  /** Each tells the links that a fault has slowed. TCP sends small packets on those, so that data trickles in. */
  readonly slowLinks = new Set<(sender: Member, recipient: Member) => boolean>();
  /** A delivery strategy's. Without one, each message arrives after its latency. */
  scheduler: DeliveryScheduler | undefined;
  /** Picks a message's latency within its link's range, in place of chance. */
  chooseLatency: ((envelope: Envelope, least: number, most: number) => number) | undefined;
  readonly #kernel: Kernel;
  readonly #links = new Map<Member, Map<Member, Link>>();
  readonly #held = new Set<Envelope>();
  #rules: readonly PlacedRule[] = [];
  #barriers: readonly Barrier[] = [];
  #rulesAdded = 0;
  #sent = 0;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** How many messages of each type each link has carried. */
  get flows(): { sender: Member; recipient: Member; type: string; sent: number }[] {
    return [...this.#links].flatMap(([sender, links]) =>
      [...links].flatMap(([recipient, { types }]) =>
        [...types].map(([type, { sent }]) => ({ sender, recipient, type, sent })),
      ),
    );
  }

  /** Returns the way to remove the rule. */
  addRule(stage: Stage, apply: Rule): () => void {
    const rule = { apply, stage: STAGES.indexOf(stage), order: this.#rulesAdded++ };
    this.#rules = [...this.#rules, rule].sort(compareRules);
    return () => {
      this.#rules = this.#rules.filter((other) => other !== rule);
    };
  }

  /** Returns the way to remove the barrier. */
  addBarrier(barrier: Barrier): () => void {
    this.#barriers = [...this.#barriers, barrier];
    return () => {
      this.#barriers = this.#barriers.filter((other) => other !== barrier);
    };
  }

  /** Whether a barrier would now drop what `sender` sends to `recipient`. */
  isBlocked(sender: Member, recipient: Member): boolean {
    return this.#barriers.length > 0 && this.#obstacleTo({ sender, recipient }) !== undefined;
  }

  isSlow(sender: Member, recipient: Member): boolean {
    return this.slowLinks.size > 0 && [...this.slowLinks].some((covers) => covers(sender, recipient));
  }

  /** Copies the payload and sends it. `latency` replaces the link's own. */
  send<Header>(
    sender: Member,
    recipient: Member,
    type: string,
    payload: unknown,
    channel: Channel<Header>,
    header: Header,
    latency?: number,
  ): Envelope<Header> {
    const { trace, now } = this.#kernel;
    const envelope = new Envelope(this.#sent + 1, sender, recipient, type, payload, channel, header);
    this.#sent++;
    this.#stamp(envelope, latency);
    envelope.sentAt = now;
    envelope.sendSeq = trace.count;
    trace.recordMessage('send', sender.name, envelope, trace.cause);
    this.#route(envelope, undefined);
    return envelope;
  }

  /** Lets a held message, or a clone of one, go on from the rule that held it. Its latency starts now. */
  release(envelope: Envelope): void {
    this.#held.delete(envelope);
    envelope.isHeld = false;
    this.#route(envelope, envelope.heldBy as PlacedRule | undefined);
  }

  drop(envelope: Envelope, reason: string): void {
    this.#held.delete(envelope);
    envelope.dropReason = reason;
    const seq = this.record('drop', envelope, { reason });
    for (const listener of this.dropListeners) listener(seq, envelope);
    envelope.channel.lost?.(envelope, reason);
  }

  /** Records something that happened to a message on its way, and returns the event's `seq`. */
  record<K extends 'drop' | 'delay' | 'duplicate' | 'hold' | 'release'>(
    kind: K,
    envelope: Envelope,
    fields?: EventFields[K],
  ): number {
    return this.#kernel.trace.recordMessage(kind, envelope.from, envelope, envelope.sendSeq, fields);
  }

  /** Messages sent and not yet delivered or dropped, oldest first, with their arrival time unless held. */
  inFlight(): { envelope: Envelope; arrivesAt: number | undefined }[] {
    const queued = this.#kernel.queue.tasks
      .filter((task) => task.argument instanceof Envelope)
      .map((task) => ({ envelope: task.argument as Envelope, arrivesAt: task.time }));
    const held = [...this.#held].map((envelope) => ({ envelope, arrivesAt: undefined }));
    return [...held, ...queued].sort((a, b) => a.envelope.id - b.envelope.id);
  }

  /** Hands a message to its recipient, which must be up, now and past all rules. */
  readonly deliver = (envelope: Envelope): void => {
    const { recipient } = envelope;
    const { trace } = this.#kernel;
    const fields = envelope.isDuplicate ? { isDuplicate: true } : undefined;
    trace.cause = trace.recordMessage('deliver', recipient.name, envelope, envelope.sendSeq, fields);
    for (let i = 0; i < this.deliveryListeners.length; i++) this.deliveryListeners[i]!(envelope);
    recipient.scope?.phases.enter('io');
    recipient.runGuarded(receive, envelope);
  };

  /** The end of the wire: the message is dropped, waits for its recipient, or is delivered. */
  readonly arrive = (envelope: Envelope): void => {
    const { recipient } = envelope;
    const { scope, delays } = recipient;
    const obstacle = this.#obstacleTo(envelope);
    if (obstacle !== undefined || !scope) {
      this.drop(envelope, obstacle ?? 'recipient is down');
    } else if (recipient.remote) {
      recipient.remote.deliver(envelope);
    } else if (scope.backlog || delays.processing !== undefined || delays.ready !== undefined) {
      const handledAt =
        Math.max(this.#kernel.now, recipient.busyUntil) + recipient.timing.within(delays.processing ?? 0);
      recipient.busyUntil = handledAt + recipient.timing.within(delays.ready ?? 0);
      this.#waitInInbox(envelope, handledAt);
    } else {
      this.deliver(envelope);
    }
  };

  #waitInInbox(envelope: Envelope, handledAt: number): void {
    const scope = envelope.recipient.scope!;
    const stopWatching = scope.onEnd(() => {
      this.drop(envelope, 'recipient is down');
    });
    const handle = (): void => {
      stopWatching();
      this.deliver(envelope);
    };
    this.#kernel.scheduleAt(new Task(scope, handle, envelope), handledAt);
  }

  #stamp(envelope: Envelope, latency: number | undefined): void {
    const { sender, recipient, type } = envelope;
    let outgoing = this.#links.get(sender);
    if (!outgoing) this.#links.set(sender, (outgoing = new Map<Member, Link>()));
    let link = outgoing.get(recipient);
    if (!link) outgoing.set(recipient, (link = { sent: 0, types: new Map() }));
    let flow = link.types.get(type);
    if (!flow) {
      const latencies = this.#kernel.stream(`link/${sender.name}/${recipient.name}/${type}`);
      link.types.set(type, (flow = { sent: 0, latencies }));
    }
    envelope.nthOnLink = ++link.sent;
    envelope.nth = ++flow.sent;
    const range = latency ?? (sender === recipient ? 0 : (sender.delays.link ?? this.latency));
    envelope.latency =
      typeof range === 'number'
        ? range
        : (this.chooseLatency?.(envelope, range[0], range[1]) ?? flow.latencies.within(range));
  }

  #obstacleTo({ sender, recipient }: Pick<Envelope, 'sender' | 'recipient'>): string | undefined {
    const barriers = this.#barriers;
    for (let i = 0; i < barriers.length && sender !== recipient; i++) {
      const reason = barriers[i]!(sender, recipient);
      if (reason !== undefined) return reason;
    }
    return undefined;
  }

  #route(envelope: Envelope, after: PlacedRule | undefined): void {
    envelope.dropReason ??= this.#obstacleTo(envelope);
    if (!this.#passesRules(envelope, after, 0, FIRST_STAGE_FOR_COPIES)) return;
    const { copies, delay } = envelope;
    if (delay > 0) this.record('delay', envelope, { delay });
    envelope.latency += delay;
    envelope.delay = 0;
    envelope.copies = undefined;
    this.#launch(envelope, after);
    if (!copies) return;
    for (const lag of copies) {
      const copy = envelope.clone();
      copy.latency += lag;
      copy.isDuplicate = true;
      this.record('duplicate', copy);
      this.#launch(copy, after);
    }
  }

  #launch(envelope: Envelope, after: PlacedRule | undefined): void {
    if (!this.#passesRules(envelope, after, FIRST_STAGE_FOR_COPIES, STAGES.length)) return;
    if (this.scheduler) this.scheduler.schedule(envelope);
    else this.#kernel.schedule(new Task(this.#kernel.root, this.arrive, envelope), envelope.latency);
  }

  #passesRules(
    envelope: Envelope,
    after: PlacedRule | undefined,
    fromStage: number,
    toStage: number,
  ): boolean {
    const rules = this.#rules;
    for (let i = 0; i < rules.length && envelope.dropReason === undefined; i++) {
      const rule = rules[i]!;
      if (rule.stage < fromStage || rule.stage >= toStage) continue;
      if (after && compareRules(rule, after) <= 0) continue;
      // Set first, so that a rule may release a clone while it runs.
      envelope.heldBy = rule;
      rule.apply(envelope);
      if (envelope.isHeld) {
        this.#held.add(envelope);
        return false;
      }
    }
    if (envelope.dropReason === undefined) return true;
    this.drop(envelope, envelope.dropReason);
    return false;
  }
}

function compareRules(a: PlacedRule, b: PlacedRule): number {
  return a.stage - b.stage || a.order - b.order;
}

function receive(envelope: Envelope): void {
  envelope.channel.receive(envelope);
}
