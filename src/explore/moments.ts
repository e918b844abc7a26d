// Reads a run as steps (what woke a node, and all that it did in answer) and sorts them into
// situations. Names of nodes, numbers and most of a payload are left out, so that a system has few.

import type { SimEvent } from '../kernel/events';
import { mix, mixText } from '../kernel/hash';
import type { Draws } from './draws';

export interface MessageRef {
  readonly from: string;
  readonly to: string;
  readonly type: string;
  readonly nth: number;
  readonly sentAt: number;
}

/** One step of one node. */
export interface Moment {
  readonly time: number;
  readonly node: string;
  /** The message that set it off. */
  readonly received: MessageRef | undefined;
  readonly sent: readonly MessageRef[];
}

/** A situation that a run got into, and one of the moments at which it did. */
export interface Sighting {
  /** Which of the {@link VIEWS} tells it from others. */
  readonly view: number;
  moment: Moment;
  count: number;
}

/** A step is seen by itself, after the node's step before it, and beside what the other nodes are. */
export const VIEWS = 3;

/** Bounds the work on a long run. */
const EVENTS_READ = 20_000;
const FIELDS_READ = 12;
const DOWN = 1;

interface Step extends Moment {
  readonly sent: MessageRef[];
  readonly labels: number[];
  readonly history: NodeHistory;
}

interface NodeHistory {
  /** The last words that its state took on, such as "role=leader". */
  mode: number;
  lastStep: number;
  /** For each recipient, how many messages of each type it has sent. */
  readonly sent: Map<string, Map<string, number>>;
}

/** What sets a message apart from others of its type: its flags, and whether its lists are empty. */
function shapeOf(payload: unknown): number {
  if (typeof payload !== 'object' || payload === null) return payload === true ? 1 : 0;
  if (Array.isArray(payload) || ArrayBuffer.isView(payload)) return 0;
  let shape = 0;
  let left = FIELDS_READ;
  for (const key in payload) {
    const value = (payload as Record<string, unknown>)[key];
    if (value === true || (Array.isArray(value) && value.length > 0)) shape = mixText(shape, key);
    if (--left === 0) break;
  }
  return shape;
}

function wakesNode({ kind, type }: SimEvent): boolean {
  if (kind === 'disk') return type?.endsWith(' done') ?? false;
  return kind === 'deliver' || kind === 'timer' || kind === 'boot' || kind === 'restart' || kind === 'resume';
}

const DEEDS = new Set<SimEvent['kind']>(['send', 'state', 'disk', 'accept', 'emit', 'submit', 'io']);

class Reader {
  readonly sightings = new Map<number, Sighting>();
  readonly #draws: Draws;
  readonly #nodes: ReadonlyMap<string, NodeHistory>;
  readonly #messages = new Map<number | undefined, { message: MessageRef; label: number }>();
  readonly #words = new Map<string, number>();
  #step: Step | undefined;

  constructor(names: readonly string[], draws: Draws) {
    this.#draws = draws;
    this.#nodes = new Map(names.map((name) => [name, { mode: 0, lastStep: 0, sent: new Map() }]));
  }

  read(event: SimEvent): void {
    const { kind, node, time, type } = event;
    const history = node === undefined ? undefined : this.#nodes.get(node);
    if (!history) return;
    if (kind === 'crash') history.mode = DOWN;
    if (kind === 'restart') history.mode = 0;
    const wakes = wakesNode(event);
    if (!wakes && !DEEDS.has(kind)) return;
    const delivered = kind === 'deliver' ? this.#messages.get(event.messageId) : undefined;
    let step = this.#step;
    if (wakes || step?.history !== history || step.time !== time) {
      this.endStep();
      step = this.#step = { time, node: node!, received: delivered?.message, sent: [], labels: [], history };
    }
    let label = mix(this.#word(kind), delivered?.label ?? this.#word(type));
    if (kind === 'disk') label = mix(label, this.#word(event.detail));
    if (kind === 'state' && type?.includes('=')) history.mode = this.#word(type.match(/\S+=\S*/g)?.join());
    if (kind === 'send') {
      label = mix(label, shapeOf(event.payload));
      const message = this.#count(event, history);
      this.#messages.set(event.messageId, { message, label });
      step.sent.push(message);
    }
    if (!step.labels.includes(label)) step.labels.push(label);
  }

  endStep(): void {
    const step = this.#step;
    if (!step) return;
    const { history } = step;
    const alone = step.labels.reduce(mix, history.mode);
    this.#sight(0, alone, step);
    this.#sight(1, mix(alone, history.lastStep), step);
    let others = 0;
    const modes: number[] = [];
    for (const other of this.#nodes.values()) {
      if (other === history || modes.includes(other.mode)) continue;
      modes.push(other.mode);
      others = (others + mix(1, other.mode)) | 0;
    }
    this.#sight(2, mix(alone, others), step);
    history.lastStep = alone;
  }

  #sight(view: number, hash: number, moment: Moment): void {
    // Small enough to be a fast key.
    const key = mix(hash, view) >> 2;
    const sighting = this.sightings.get(key);
    if (!sighting) this.sightings.set(key, { view, moment, count: 1 });
    // Any of them may be kept, but early ones leave more time for what follows.
    else if (this.#draws.chance(0.5 / ++sighting.count)) sighting.moment = moment;
  }

  #count({ from, to, type, time }: SimEvent, { sent }: NodeHistory): MessageRef {
    let counts = sent.get(to!);
    if (!counts) sent.set(to!, (counts = new Map<string, number>()));
    const nth = (counts.get(type!) ?? 0) + 1;
    counts.set(type!, nth);
    return { from: from!, to: to!, type: type!, nth, sentAt: time };
  }

  #word(text = ''): number {
    let hash = this.#words.get(text);
    if (hash === undefined) {
      const plain = text.replace(/[\w-]+/g, (word) => (this.#nodes.has(word) ? '' : word.replace(/\d/g, '')));
      this.#words.set(text, (hash = mixText(0, plain)));
    }
    return hash;
  }
}

/** The situations that the nodes `names` got into before the time `end`, by a hash of each. */
export function situationsIn(
  events: readonly SimEvent[],
  names: readonly string[],
  end: number,
  draws: Draws,
): Map<number, Sighting> {
  const reader = new Reader(names, draws);
  for (let i = 0; i < events.length && i < EVENTS_READ && events[i]!.time < end; i++) reader.read(events[i]!);
  reader.endStep();
  return reader.sightings;
}
