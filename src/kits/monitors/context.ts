import type { SimEvent } from '../../sim/kernel/events';

/** An event whose payload has a known type. */
export type EventWith<Payload = unknown> = SimEvent & { readonly payload: Payload };

/** What conditions and actions know of their run. All of it is fresh in every run. */
export interface MonitorContext {
  /** The names of the nodes, clients aside. */
  readonly replicas: readonly string[];
  /** For the test's own use. `actions.recordAs` keeps messages here. */
  readonly vars: Map<string, unknown>;
  /** The send event of the message with this `messageId`. */
  message(id: number | undefined): SimEvent | undefined;
  /** The value of a counter, or of one recipient's counter. */
  count(label: string, recipient?: string): number;
  /** An event of each message in a set, oldest first. */
  messages(label: string): SimEvent[];
  /** Whether a chain of messages, and of steps within nodes, leads from `earlier` to `later`. */
  happensBefore(earlier: SimEvent, later: SimEvent): boolean;
  /** How many events of each node happen before this one, or are this one. */
  vectorClock(event: SimEvent): Record<string, number>;
  /** Adds a line to the trace. */
  log(...values: unknown[]): void;
}

/** A function of the event at hand and its run. */
export type EventFunction<Result, Payload = unknown> = (
  event: EventWith<Payload>,
  context: MonitorContext,
) => Result;

/** A value, or a function that computes it from the event. Where that has none, a condition is false and an action does nothing. */
export type Computed<Value> = Value | EventFunction<Value | undefined | null>;

/** A node or a service, or its name. */
export type Replica = string | { readonly name: string };

/** Something that a filter, or a condition's `withAction`, does. Any function of the event is one. */
export type Action = EventFunction<unknown>;
