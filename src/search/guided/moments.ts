// Reads a run, while it happens, as moments (one thing that one node did) and sorts them into situations.
// Names, ids and most of a payload are left out, so that a system has few situations and they recur.

import { PROTOCOLS } from '../../protocols';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Cluster } from '../../sim/cluster/cluster';
import { filesOf, type SimEvent } from '../../sim/kernel/events';
import { mix } from '../../support/hash';
import { getOrMake } from '../../support/maps';
import { NodeSummary, type MessageRef } from './node-summary';
import { bodyStartOf, firstWordsOf, lengthOf, recencyOf, shapeOf } from './payloads';
import type { Vocabulary } from './vocabulary';

/** One event on one node. */
export interface Moment {
  readonly seq: number;
  readonly time: number;
  readonly node: string;
  /** The message that the node is sending. */
  readonly sent: MessageRef | undefined;
  /** The message that woke the node. */
  readonly received: MessageRef | undefined;
  /** What the node does, whatever led to it: a second attempt is the same step as the first. */
  readonly step: number;
  /** From 0 to 1: how likely a fault there is to matter. */
  readonly interest: number;
  /** Its situation in each view. */
  readonly situations: Readonly<PerView<number>>;
}

/** The ways to tell situations apart. Each is an index into a moment's `situations`. */
export const VIEW = {
  /** What woke the node, and what it did. */
  plain: 0,
  /** That, with its role and whether the message's numbers were news. */
  recency: 1,
  /** That, with the node's last step. Like the next, it serves only to find rare situations. */
  history: 2,
  /** The plain view, with the roles of all servers. */
  roles: 3,
  /** Only races: the node sends while its disk isn't synced, or answers a message while another like it is on its way. */
  race: 4,
  /** Only milestones: the node changes its role, or accepts or emits for the first time in it. */
  milestone: 5,
  /** Only the milestones of a server that no other shares its role with. */
  loneMilestone: 6,
} as const;
export type View = (typeof VIEW)[keyof typeof VIEW];
export const VIEWS: readonly View[] = Object.values(VIEW);
export type PerView<T> = [T, T, T, T, T, T, T];

export function perView<T>(make: () => T): PerView<T> {
  return [make(), make(), make(), make(), make(), make(), make()];
}

/** The body's own checks are over once it has returned, so a later fault is less likely to show anything. */
export function withHindsight(moment: Moment, bodyEnd: number): Moment {
  return moment.time < bodyEnd
    ? moment
    : { ...moment, interest: moment.interest * WEIGHTS.interest.afterBody };
}

/** The situation of a moment that a view passes over. */
export const UNSEEN = 0;

/** What a connection sends by itself. */
export const UPKEEP = /^(tcp:(?!data$)|tls:)/;

const DOWN = 1;
const WAKING = new Set<SimEvent['kind']>(['deliver', 'timer', 'boot', 'restart', 'resume']);
const ACTIONS = new Set<SimEvent['kind']>(['send', 'state', 'disk', 'accept', 'emit', 'submit', 'io']);

function isUpkeepType(type: string): boolean {
  return UPKEEP.test(type) || PROTOCOLS.some(({ greeting }) => greeting?.test(type));
}

/** Reads one run. */
export class MomentReader {
  /** Two servers have sent the same, as replicas or rival workers do. */
  hasPeers = false;
  /** By step: the first server that sent it. */
  readonly #senders = new Map<number, string>();
  readonly #cluster: Cluster;
  readonly #vocabulary: Vocabulary;
  readonly #nodes = new Map<string, NodeSummary>();
  readonly #messages = new Map<
    number | undefined,
    { message: MessageRef; label: number; isUpkeep: boolean }
  >();
  /** A hash of how many nodes are in which role. */
  #roleCounts: number | undefined;

  constructor(cluster: Cluster, vocabulary: Vocabulary) {
    this.#cluster = cluster;
    this.#vocabulary = vocabulary;
  }

  /** Must be given each event in turn. */
  read(event: SimEvent): Moment | undefined {
    const { seq, kind, node, time, type } = event;
    if (node === undefined) return undefined;
    const summary = this.#summaryOf(node);
    if (event.to !== undefined) this.#noteTraffic(event.to, event);
    const earlierRole = summary.role;
    if (kind === 'disk' || kind === 'crash') summary.noteDisk(event);
    if (kind === 'crash' || kind === 'restart') this.#setRole(summary, kind === 'crash' ? DOWN : 0);
    const wakes = WAKING.has(kind) || (kind === 'disk' && event.isEnd && !event.code);
    if (!wakes && !ACTIONS.has(kind)) return undefined;

    const delivered = kind === 'deliver' ? this.#messages.get(event.messageId) : undefined;
    let label = mix(this.#hash(kind), delivered?.label ?? this.#hash(type));
    if (kind === 'disk')
      label = mix(label, this.#hash(event.code && !event.isEnd ? event.code : filesOf(event)));
    let sent: MessageRef | undefined;
    let isUpkeep = delivered?.isUpkeep;
    if (kind === 'send') {
      // Over a connection, that is mostly a retry or a poll.
      const isUnasked = summary.wokeByTimer && summary.connected.size === 0;
      if (isUnasked && !summary.hasWordsInState) this.#setRole(summary, label);
      summary.wokeByTimer = false;
      label = mix(
        label,
        type === 'tcp:data' ? this.#hash(firstWordsOf(event.payload)) : shapeOf(event.payload),
      );
      recencyOf(event.payload, summary.numbers);
      sent = this.#count(event, summary);
      isUpkeep = sent.isOverTcp && isUpkeepType(sent.type);
      if (sent.nth === 1 && !isUpkeep) this.#vocabulary.noteMessageType(sent.type);
      if (!isUpkeep && !summary.isClient)
        this.hasPeers ||= getOrMake(this.#senders, label, () => node) !== node;
      this.#messages.set(event.messageId, { message: sent, label, isUpkeep });
    } else if (kind === 'state' && event.words) {
      summary.hasWordsInState = true;
      const words = Object.entries(event.words).map(([field, word]) => `${field}=${word}`);
      this.#setRole(summary, this.#hash(words.join()));
    }

    if (!wakes) summary.actions = mix(summary.trigger, label);
    // What follows a disk operation still answers whatever led to it.
    else if (kind !== 'disk') this.#wake(summary, event, label, delivered?.message);

    const plain = mix(summary.trigger, label);
    const informed = mix(mix(plain, summary.role), summary.recency);
    const isFirstWork = (kind === 'accept' || kind === 'emit') && !summary.achieved.has(label);
    if (isFirstWork) summary.achieved.add(label);
    // The first thing that a node sends unasked only shows which role it has.
    const hasNewRole = summary.role !== earlierRole && (earlierRole !== 0 || kind !== 'send');
    const isMilestone = (isFirstWork || hasNewRole) && !summary.isClient;
    const milestone = isMilestone ? mix(label, summary.role) : UNSEEN;
    // A restart takes a rival that comes over a connection with it.
    const isRace =
      sent && !isUpkeep && (summary.isUnsynced || (!sent.isOverTcp && summary.hasCompetingMessage));
    const situations: PerView<number> = [
      plain,
      informed,
      mix(informed, summary.earlierActions),
      mix(mix(plain, summary.role), (this.#roleCounts ??= this.#countRoles())),
      isRace ? plain : UNSEEN,
      milestone,
      isMilestone && this.#isAloneInRole(node, summary) ? milestone : UNSEEN,
    ];
    // Small enough to be fast keys.
    for (const view of VIEWS) situations[view] >>= 2;
    const interest = isUpkeep ? WEIGHTS.interest.upkeep : wakes ? WEIGHTS.interest.waking : 1;
    return { seq, time, node, sent, received: summary.received, step: label, interest, situations };
  }

  #summaryOf(node: string): NodeSummary {
    let summary = this.#nodes.get(node);
    if (!summary) this.#nodes.set(node, (summary = new NodeSummary(this.#cluster.find(node)?.isClient)));
    return summary;
  }

  #noteTraffic(to: string, { kind, type = '' }: SimEvent): void {
    const change =
      kind === 'send' || kind === 'duplicate' ? 1 : kind === 'deliver' || kind === 'drop' ? -1 : 0;
    const { inFlight } = this.#summaryOf(to);
    inFlight.set(type, (inFlight.get(type) ?? 0) + change);
  }

  #wake(summary: NodeSummary, event: SimEvent, label: number, message: MessageRef | undefined): void {
    if (summary.actions !== 0) summary.earlierActions = summary.actions;
    summary.actions = 0;
    summary.trigger = label;
    summary.wokeByTimer = event.kind === 'timer';
    summary.received = message;
    summary.recency = message ? recencyOf(event.payload, summary.numbers) : 0;
  }

  #setRole(summary: NodeSummary, role: number): void {
    if (summary.role === role) return;
    this.#roleCounts = undefined;
    summary.achieved.clear();
    summary.role = role;
  }

  #isAloneInRole(node: string, { role }: NodeSummary): boolean {
    return this.#cluster.servers.every(({ name }) => name === node || this.#nodes.get(name)?.role !== role);
  }

  /** Tells none, one and several apart, so that it doesn't depend on the cluster's size. */
  #countRoles(): number {
    const counts = new Map<number, number>();
    for (const { name } of this.#cluster.servers) {
      const role = this.#nodes.get(name)?.role ?? 0;
      counts.set(role, counts.has(role) ? 2 : 1);
    }
    let roleCounts = 0;
    for (const [role, count] of counts) roleCounts = (roleCounts + mix(count, role)) | 0;
    return roleCounts;
  }

  #count(
    { from = '', to = '', type = '', time, seq, payload }: SimEvent,
    { lastSent, connected }: NodeSummary,
  ): MessageRef {
    let byType = lastSent.get(to);
    if (!byType) lastSent.set(to, (byType = new Map<string, MessageRef>()));
    const last = byType.get(type);
    const [nth, isFirstInInstant] = [(last?.nth ?? 0) + 1, last?.time !== time];
    const length = lengthOf(payload);
    const isOwn = type.startsWith('tcp:');
    if (isOwn) connected.add(to);
    const isOverTcp = isOwn || (length > 0 && connected.has(to) && !type.startsWith('udp'));
    const bodyStart = isOverTcp ? bodyStartOf(payload) : 0;
    const message = { from, to, type, nth, seq, isFirstInInstant, time, length, isOverTcp, bodyStart };
    byType.set(type, message);
    return message;
  }

  #hash(text = ''): number {
    return this.#vocabulary.hash(text, this.#cluster);
  }
}

/** Those of a run that is over. */
export function momentsOf(cluster: Cluster, vocabulary: Vocabulary): Moment[] {
  const reader = new MomentReader(cluster, vocabulary);
  return cluster.kernel.trace.events().flatMap((event) => reader.read(event) ?? []);
}
