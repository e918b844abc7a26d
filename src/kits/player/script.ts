// The recorded events that a player goes through, and how the live run compares with them.

import { formatEvents, type SimEvent } from '../../sim/kernel/events';
import { hashOfValue } from '../../report/recording/encode';
import { isMaskedFormOf } from '../../report/masking/masker';
import type { RecordedEvent } from '../../report/recording/types';
import { asRecorded } from '../../search/replay/replay';
import { formatNumber } from '../../support/text';
import type { Unmasked } from './unmask';

/** What only the network does. It is off, so these neither happen nor matter. */
const NETWORK_KINDS: readonly string[] = ['delay', 'duplicate', 'hold', 'release'];
const INPUT_KINDS: readonly string[] = ['deliver', 'drop', 'crash', 'restart', 'pause', 'resume'];
/** What a node shows with no message. The test and its clients may wait for it, even of a node that is left out. */
const SHOWN_KINDS: readonly string[] = ['state', 'accept'];

function isSameStep(a: SimEvent, b: SimEvent): boolean {
  // A state's `type` only sums up its payload.
  const isSameType = a.type === b.type || a.kind === 'state';
  return a.kind === b.kind && a.node === b.node && a.from === b.from && a.to === b.to && isSameType;
}

export class Script {
  /** Where a played node first did something else than it was recorded to do. */
  departure: string | undefined;
  readonly #events: readonly RecordedEvent[];
  readonly #isPlayed: (node: string | undefined) => boolean;
  /** Events of this instant that came before their turn. */
  readonly #early = new Set<RecordedEvent>();
  readonly #masker: Unmasked['masker'];
  readonly #firstMasked: number;
  #at = 0;

  constructor({ events, masker, firstMasked }: Unmasked, isPlayed: (node: string | undefined) => boolean) {
    this.#masker = masker;
    this.#firstMasked = firstMasked ?? Infinity;
    this.#isPlayed = isPlayed;
    this.#events = events.filter((event) => this.#concerns(event));
  }

  /** The first event that is still to happen. */
  get next(): RecordedEvent | undefined {
    return this.#events[this.#at];
  }

  /** Whether the player must make the event happen, as no played node will. */
  isInput({ kind, type, node }: SimEvent): boolean {
    if (SHOWN_KINDS.includes(kind)) return !this.#isPlayed(node);
    return INPUT_KINDS.includes(kind) || (kind === 'fault' && (type === 'clockSkew' || type === 'signal'));
  }

  /** Ticks off the recorded event that a live one stands for. */
  match(live: SimEvent): void {
    if (!this.next || !this.#concerns(live)) return;
    for (let i = this.#at; this.#events[i]?.time === live.time; i++) {
      const recorded = this.#events[i]!;
      if (this.#early.has(recorded) || !isSameStep(recorded, live)) continue;
      if (this.#isTelling(live) && !isSameContent(recorded, live)) this.#depart(recorded, live);
      this.#early.add(recorded);
      while (this.#early.delete(this.#events[this.#at]!)) this.#at++;
      return;
    }
    if (!this.#isTelling(live)) return;
    const isOwnTurn = this.next.time === live.time && this.next.node === live.node;
    this.#depart(isOwnTurn ? this.next : undefined, live);
  }

  /** Goes past the next event, which hasn't happened. */
  skip(): void {
    const missed = this.next!;
    if (this.#isTelling(missed)) this.#depart(missed, undefined);
    do this.#at++;
    while (this.#early.delete(this.#events[this.#at]!));
  }

  #concerns({ kind, type, node, to }: SimEvent): boolean {
    // The test's own timers are kept for their place among the deliveries.
    if (node === undefined) return kind === 'timer';
    if (kind === 'drop') return this.#isPlayed(node) || this.#isPlayed(to);
    if (this.#isPlayed(node))
      return !NETWORK_KINDS.includes(kind) && !(kind === 'fault' && type === 'bandwidth');
    return SHOWN_KINDS.includes(kind) || kind === 'crash' || kind === 'restart';
  }

  #isTelling({ kind, node }: SimEvent): boolean {
    return this.departure === undefined && kind !== 'drop' && this.#isPlayed(node);
  }

  #depart(recorded: SimEvent | undefined, live: SimEvent | undefined): void {
    const lineOf = (event: SimEvent | undefined): string =>
      event ? formatEvents([this.#masker?.value(event) ?? event])[0]! : '  nothing';
    const { seq } = recorded ?? this.next!;
    this.departure = [
      `The play left the recording at event ${formatNumber(seq)}.`,
      `Recorded:${lineOf(recorded)}`,
      `Played:  ${lineOf(live)}`,
      ...(this.#firstMasked < seq ? [whyMasked(this.#firstMasked)] : []),
    ].join('\n');
  }
}

function whyMasked(seq: number): string {
  return (
    `The message of event ${formatNumber(seq)} was fed with asterisks for a credential: the recording is masked, and ` +
    'the scenario no longer sends that message. To play it as it was, record it with keepCredentials: true.'
  );
}

function isSameContent(recorded: RecordedEvent, live: SimEvent): boolean {
  if (recorded.isMasked)
    return isMaskedFormOf([recorded.detail, recorded.payload], [live.detail, asRecorded(live).payload]);
  if (recorded.detail !== live.detail) return false;
  return hashOfValue(recorded.payload) === hashOfValue(asRecorded(live).payload);
}
