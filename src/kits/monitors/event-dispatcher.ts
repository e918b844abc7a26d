import { format } from 'node:util';
import type { Injector } from '../../sim/faults/injector';
import type { SimEvent } from '../../sim/kernel/events';
import { failureFrom } from '../../sim/kernel/failure';
import { snapshotOf } from '../../support/copy';
import { UsageError } from '../../support/errors';
import { getOrMake } from '../../support/maps';
import { formatNumber, show } from '../../support/text';
import type { EventWith, MonitorContext } from './context';
import { type SendDecision, SendDecisions } from './filters/send-decisions';
import { History, pastOf } from './history';

/** Each event goes to the machines, then to the manglers, then to the filters. */
const TURNS = ['machine', 'mangler', 'filter'] as const;
const MOST_EVENTS_FROM_ONE = 1_000_000;

type Listener = (event: EventWith) => void;

const dispatchers = new WeakMap<Injector, EventDispatcher>();

/** The trace shares a payload with the message in flight, which a condition must not be able to change. */
export function exposed(event: SimEvent): EventWith {
  const { payload, messageId } = event;
  const isShared = messageId !== undefined && typeof payload === 'object' && payload !== null;
  return (isShared ? { ...event, payload: snapshotOf(payload) } : event) as EventWith;
}

/**
 * Shows a run's events to its machines, manglers and filters, and holds what they remember. It stands on an
 * injector alone, so it serves simulated nodes and real replicas alike.
 */
export class EventDispatcher implements MonitorContext {
  readonly injector: Injector;
  /** The names that `once` has used up. */
  readonly spent = new Set<string>();
  /** Told of each message that an action stores. */
  onStore: ((messageId: number) => void) | undefined;
  readonly #memory = new Map<string, unknown>();
  readonly #parts = new Map<unknown, unknown>();
  #listeners: readonly { turn: number; listener: Listener }[] = [];
  /** Events that actions caused, which wait until all have seen the one before. */
  #backlog: SimEvent[] | undefined;
  #current: SimEvent | undefined;
  /** While a late machine reads past events: what has been written since. */
  #stale: Set<string> | undefined;
  #isLogging = false;
  #history: History | undefined;
  #decisions: SendDecisions | undefined;

  private constructor(injector: Injector) {
    this.injector = injector;
    injector.cluster.kernel.trace.subscribe((event) => {
      this.#history?.add(event);
      if (this.#listeners.length > 0 && !this.#isLogging) this.#receive(event);
    });
  }

  static of(injector: Injector): EventDispatcher {
    return getOrMake(dispatchers, injector, () => new EventDispatcher(injector));
  }

  /** The run behind the context that a condition or an action was given. */
  static behind(context: MonitorContext): EventDispatcher {
    return context as EventDispatcher;
  }

  get replicas(): string[] {
    return this.injector.cluster.servers.map(({ name }) => name);
  }

  get vars(): Map<string, unknown> {
    return this.#recall('context.vars', () => new Map<string, unknown>());
  }

  get history(): History {
    if (this.#history) return this.#history;
    const history = new History();
    for (const event of pastOf(this.injector.cluster.kernel.trace, 'The history of the run'))
      history.add(event);
    return (this.#history = history);
  }

  get decisions(): SendDecisions {
    return (this.#decisions ??= new SendDecisions(this.injector));
  }

  // Bound, so that a condition may destructure its context.
  readonly message = (id: number | undefined): SimEvent | undefined => {
    const send = id === undefined ? undefined : this.history.sends.get(id);
    return send && exposed(send);
  };

  readonly count = (label: string, recipient?: string): number => this.counter(label).get(recipient) ?? 0;

  readonly messages = (label: string): SimEvent[] => [...this.set(label).values()];

  readonly happensBefore = (earlier: SimEvent | undefined, later: SimEvent | undefined): boolean =>
    earlier !== undefined && later !== undefined && this.history.happensBefore(earlier.seq, later.seq);

  readonly vectorClock = (event: SimEvent): Record<string, number> => this.history.vectorClock(event.seq);

  readonly log = (...values: unknown[]): void => {
    // Unseen, or a filter that logs every event would never end.
    this.#isLogging = true;
    this.injector.cluster.kernel.trace.record('log', undefined, { detail: format(...values) });
    this.#isLogging = false;
  };

  /** By recipient; the plain counter is under `undefined`. */
  counter(label: string): Map<string | undefined, number> {
    return this.#recall(`counter ${JSON.stringify(label)}`, () => new Map<string | undefined, number>());
  }

  /** By message id. */
  set(label: string): Map<number, SimEvent> {
    return this.#recall(`message set ${JSON.stringify(label)}`, () => new Map<number, SimEvent>());
  }

  /** Something of which the run has one for each `key`, made on first use. */
  part<T>(key: unknown, create: () => T): T {
    return getOrMake(this.#parts, key, create) as T;
  }

  /** There is something to decide only while a message is being sent. */
  decisionOn(event: SimEvent): SendDecision | undefined {
    const isOpen = event.kind === 'send' && event.seq === this.#current?.seq && !this.#stale;
    return isOpen ? this.decisions.of(event.messageId!) : undefined;
  }

  /** Returns the way to stop. */
  listen(turn: (typeof TURNS)[number], listener: Listener): () => void {
    const entry = { turn: TURNS.indexOf(turn), listener };
    this.#listeners = [...this.#listeners, entry].sort((a, b) => a.turn - b.turn);
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== entry);
    };
  }

  /** Shows a newcomer the events that the others have seen, the one at hand included. */
  catchUp(listener: Listener): void {
    const past = pastOf(this.injector.cluster.kernel.trace, 'A property machine');
    const last = this.#current?.seq ?? Infinity;
    const outer = this.#stale;
    const written = [...this.#memory].filter(([, value]) => (value as Map<unknown, unknown>).size > 0);
    // Before the first delivery a test is still setting up, and what it wrote is meant to be seen.
    this.#stale = new Set(past.some(({ kind }) => kind === 'deliver') ? written.map(([key]) => key) : []);
    try {
      for (const event of past) if (event.seq <= last) listener(exposed(event));
    } finally {
      this.#stale = outer;
    }
  }

  /** Runs users' conditions and actions, whose errors are the test's and not the sending node's. */
  guard<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.injector.cluster.kernel.fail(failureFrom(error));
      return undefined;
    }
  }

  #recall<T extends Map<unknown, unknown>>(key: string, create: () => T): T {
    if (this.#stale?.has(key)) {
      throw new UsageError(
        `A property machine that started late reads ${key}, which has changed since the events that it must ` +
          'catch up on. Call sim.monitor(machine) before the run gets under way.',
      );
    }
    return getOrMake(this.#memory, key, create) as T;
  }

  #receive(event: SimEvent): void {
    if (this.#backlog) {
      // A send can't wait, because the network asks for its decision next.
      if (event.kind === 'send') this.#show(event);
      else this.#backlog.push(event);
      return;
    }
    const backlog = (this.#backlog = [event]);
    this.guard(() => {
      for (let i = 0; i < backlog.length; i++) {
        if (i === MOST_EVENTS_FROM_ONE) throw endlessActions(event);
        this.#show(backlog[i]!);
      }
    });
    this.#backlog = this.#current = undefined;
  }

  #show(event: SimEvent): void {
    const { kernel } = this.injector.cluster;
    const outer = this.#current;
    const shown = (this.#current = exposed(event));
    for (const { listener } of this.#listeners) if (!kernel.failure) listener(shown);
    this.#current = outer;
  }
}

function endlessActions({ kind }: SimEvent): UsageError {
  return new UsageError(
    `One ${show(kind)} event set off ${formatNumber(MOST_EVENTS_FROM_ONE)} more through actions. ` +
      "An action's own events must not match its condition.",
  );
}
