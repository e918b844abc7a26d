// Reads a run, while it happens, as moments (one thing that one node did) and sorts them into situations.
// Names, ids and most of a payload are left out, so that a system has few situations and they recur.

import type { Cluster } from '../../../cluster/cluster';
import type { SimEvent } from '../../../kernel/events';
import { mix } from '../../../support/hash';
import { Biography, type MessageRef } from './node-summary';
import { recencyOf, shapeOf } from './payloads';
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
  /** Its situation in each view. */
  readonly situations: readonly number[];
}

// A view is one way to tell situations apart. Each is an index into a moment's `situations`.
/** What woke the node, and what it did. */
export const PLAIN_VIEW = 0;
/** That, with its role and whether the message's numbers were news. */
export const RECENCY_VIEW = 1;
// Views 2 and 3 add the node's last step, and the others' roles. They serve only to find rare situations.
/** Only races: the node sends while its disk isn't synced, or answers a message whose rival is on its way. */
export const RACE_VIEW = 4;
/** Only milestones: the node changes its role, or accepts or emits for the first time in it. */
export const MILESTONE_VIEW = 5;
export const VIEWS = 6;
/** The situation of a moment that a view passes over. */
export const UNSEEN = 0;

const DOWN = 1;
const WAKING = new Set<SimEvent['kind']>(['deliver', 'timer', 'boot', 'restart', 'resume']);
const DEEDS = new Set<SimEvent['kind']>(['send', 'state', 'disk', 'accept', 'emit', 'submit', 'io']);

/** Reads one run. */
export class MomentReader {
  readonly #cluster: Cluster;
  readonly #vocabulary: Vocabulary;
  readonly #nodes = new Map<string, Biography>();
  readonly #messages = new Map<number | undefined, { message: MessageRef; label: number }>();
  /** A hash of how many nodes are in which mode. */
  #census: number | undefined;

  constructor(cluster: Cluster, vocabulary: Vocabulary) {
    this.#cluster = cluster;
    this.#vocabulary = vocabulary;
  }

  /** Must be given each event in turn. */
  read(event: SimEvent): Moment | undefined {
    const { seq, kind, node, time, type } = event;
    if (node === undefined) return undefined;
    const biography = this.#biographyOf(node);
    if (event.to !== undefined) this.#noteTraffic(event);
    const earlierMode = biography.mode;
    if (kind === 'disk' || kind === 'crash') biography.noteDisk(type ?? kind);
    if (kind === 'crash' || kind === 'restart') this.#setMode(biography, kind === 'crash' ? DOWN : 0);
    const wakes = WAKING.has(kind) || (kind === 'disk' && type!.endsWith(' done'));
    if (!wakes && !DEEDS.has(kind)) return undefined;

    const delivered = kind === 'deliver' ? this.#messages.get(event.messageId) : undefined;
    let label = mix(this.#hash(kind), delivered?.label ?? this.#hash(type));
    if (kind === 'disk') label = mix(label, this.#hash(event.detail));
    let sent: MessageRef | undefined;
    if (kind === 'send') {
      if (biography.isUnasked && !biography.hasWordsInState) this.#setMode(biography, label);
      biography.isUnasked = false;
      label = mix(label, shapeOf(event.payload));
      recencyOf(event.payload, biography.numbers);
      sent = this.#count(event, biography);
      this.#messages.set(event.messageId, { message: sent, label });
    } else if (kind === 'state' && type?.includes('=')) {
      biography.hasWordsInState = true;
      this.#setMode(biography, this.#hash(type.match(/\S+=\S*/g)?.join()));
    }

    if (!wakes) biography.deeds = mix(biography.waker, label);
    // What follows a disk operation still answers whatever led to it.
    else if (kind !== 'disk') this.#wake(biography, event, label, delivered?.message);

    const plain = mix(biography.waker, label);
    const informed = mix(mix(plain, biography.mode), biography.recency);
    const isFirstWork = (kind === 'accept' || kind === 'emit') && !biography.achieved.has(label);
    if (isFirstWork) biography.achieved.add(label);
    const isMilestone = (isFirstWork || biography.mode !== earlierMode) && !biography.isClient;
    const isRace = sent && (biography.hasRival || biography.isUnsynced);
    const situations = [
      plain,
      informed,
      mix(informed, biography.earlierDeeds),
      mix(mix(plain, biography.mode), (this.#census ??= this.#takeCensus())),
      isRace ? plain : UNSEEN,
      isMilestone ? mix(label, biography.mode) : UNSEEN,
    ];
    // Small enough to be fast keys.
    for (let view = 0; view < VIEWS; view++) situations[view]! >>= 2;
    return { seq, time, node, sent, received: biography.received, situations };
  }

  #biographyOf(node: string): Biography {
    let biography = this.#nodes.get(node);
    if (!biography) this.#nodes.set(node, (biography = new Biography(this.#cluster.find(node)?.isClient)));
    return biography;
  }

  #noteTraffic({ kind, to, type }: SimEvent): void {
    const change =
      kind === 'send' || kind === 'duplicate' ? 1 : kind === 'deliver' || kind === 'drop' ? -1 : 0;
    const { awaited } = this.#biographyOf(to!);
    awaited.set(type!, (awaited.get(type!) ?? 0) + change);
  }

  #wake(biography: Biography, event: SimEvent, label: number, message: MessageRef | undefined): void {
    if (biography.deeds !== 0) biography.earlierDeeds = biography.deeds;
    biography.deeds = 0;
    biography.waker = label;
    biography.isUnasked = event.kind === 'timer';
    biography.received = message;
    biography.recency = message ? recencyOf(event.payload, biography.numbers) : 0;
  }

  #setMode(biography: Biography, mode: number): void {
    if (biography.mode === mode) return;
    this.#census = undefined;
    biography.achieved.clear();
    biography.mode = mode;
  }

  /** Tells none, one and several apart, so that it doesn't depend on the cluster's size. */
  #takeCensus(): number {
    const counts = new Map<number, number>();
    for (const { name } of this.#cluster.servers) {
      const mode = this.#nodes.get(name)?.mode ?? 0;
      counts.set(mode, counts.has(mode) ? 2 : 1);
    }
    let census = 0;
    for (const [mode, count] of counts) census = (census + mix(count, mode)) | 0;
    return census;
  }

  #count({ from, to, type, time, seq }: SimEvent, { lastSent }: Biography): MessageRef {
    let byType = lastSent.get(to!);
    if (!byType) lastSent.set(to!, (byType = new Map<string, MessageRef>()));
    const last = byType.get(type!);
    if (!last) this.#vocabulary.noteMessageType(type!);
    const [nth, isFirstInInstant] = [(last?.nth ?? 0) + 1, last?.time !== time];
    const message = { from: from!, to: to!, type: type!, nth, seq, isFirstInInstant, time };
    byType.set(type!, message);
    return message;
  }

  #hash(text = ''): number {
    return this.#vocabulary.hash(text, this.#cluster);
  }
}
