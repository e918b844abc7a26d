import type { SimEvent } from '../../sim/kernel/events';
import type { SentMessage } from '../../sim/faults/search/target';

export interface MessageRef extends SentMessage {
  /** The `seq` of its sending. */
  readonly seq: number;
}

/** What is remembered of a node within one run. */
export class NodeSummary {
  /** From the words of its state, such as "role=leader", or else what it sends unasked. */
  role = 0;
  hasWordsInState = false;
  /** What it has accepted or emitted in this role, by label. */
  readonly achieved = new Set<number>();
  /** What woke it for the step that it is in, and whether that was a timer. */
  trigger = 0;
  wokeByTimer = false;
  received: MessageRef | undefined;
  recency = 0;
  /** All that it did in this step, and in the last one in which it did anything. */
  actions = 0;
  earlierActions = 0;
  /** The greatest value that it has sent or heard, by field. */
  readonly numbers = new Map<string, number>();
  /** How many messages of each type are on their way to it. */
  readonly inFlight = new Map<string, number>();
  /** By recipient and type. */
  readonly lastSent = new Map<string, Map<string, MessageRef>>();
  /** The nodes that it has sent anything to over TCP. */
  readonly connected = new Set<string>();
  /** How many changes it has made to its disk; of those, how many are synced, and how many each sync under way covers. */
  #changes = 0;
  #synced = 0;
  #syncing: number[] = [];

  constructor(readonly isClient = false) {}

  /** Another message of the type that woke it is on its way to it. */
  get hasCompetingMessage(): boolean {
    return this.received !== undefined && (this.inFlight.get(this.received.type) ?? 0) > 0;
  }

  /** It takes any sync to cover all files, which is near enough to steer a search. */
  get isUnsynced(): boolean {
    return this.#synced < this.#changes;
  }

  noteDisk(event: SimEvent<'disk' | 'crash'>): void {
    if (event.kind === 'crash') [this.#synced, this.#syncing] = [this.#changes, []];
    else if (event.isEnd) {
      if (event.operation === 'sync' && !event.code) this.#synced = this.#syncing.shift() ?? this.#changes;
    } else if (event.operation === 'write' || event.operation === 'append') this.#changes++;
    else if (event.operation === 'sync') this.#syncing.push(this.#changes);
    else if (event.operation === 'fsync') this.#synced = this.#changes;
  }
}
