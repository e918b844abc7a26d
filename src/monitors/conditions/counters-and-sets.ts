import { checkNumber } from '../../support/validate';
import type { Action, Computed, EventFunction } from '../context';
import { EventDispatcher } from '../event-dispatcher';
import { computed, labelOf } from './computed';
import { Condition } from './condition';

/** A number that conditions can compare. */
export interface Quantity {
  /** Less than. */
  lt(limit: Computed<number>): Condition;
  /** At most. */
  leq(limit: Computed<number>): Condition;
  /** Exactly. */
  eq(limit: Computed<number>): Condition;
  /** At least. */
  geq(limit: Computed<number>): Condition;
  /** More than. */
  gt(limit: Computed<number>): Condition;
}

/** A counter, which starts from 0 in every run. */
export interface Counter extends Quantity {
  /** The action that adds 1. */
  incr(): Action;
}

/** A set of messages, which starts empty in every run. */
export interface MessageSet {
  /** The action that adds the event's message, and lets it go its way. `actions.store` also holds it back. */
  add(): Action;
  /** The event's message is in the set. */
  contains(): Condition;
  /** How many messages it has. */
  count(): Quantity;
}

/** Where `read` has no number, every comparison is false. */
function quantityOf(read: EventFunction<number | undefined>): Quantity {
  const comparing = (name: string, holds: (value: number, limit: number) => boolean) => {
    return (given: Computed<number>): Condition => {
      const limit = computed(`The number for ${name}()`, given, checkNumber);
      return new Condition((event, context) => {
        const value = read(event, context);
        return value !== undefined && holds(value, limit(event, context));
      });
    };
  };
  return {
    lt: comparing('lt', (value, limit) => value < limit),
    leq: comparing('leq', (value, limit) => value <= limit),
    eq: comparing('eq', (value, limit) => value === limit),
    geq: comparing('geq', (value, limit) => value >= limit),
    gt: comparing('gt', (value, limit) => value > limit),
  };
}

export function counterOf(where: string, given: Computed<string>, isPerRecipient: boolean): Counter {
  const label = labelOf(where, given);
  const read: EventFunction<number | undefined> = (event, context) => {
    if (!isPerRecipient) return context.count(label(event, context));
    return event.to === undefined ? undefined : context.count(label(event, context), event.to);
  };
  const increment: Action = (event, context) => {
    const value = read(event, context);
    if (value === undefined) return;
    const counter = EventDispatcher.behind(context).counter(label(event, context));
    counter.set(isPerRecipient ? event.to : undefined, value + 1);
  };
  return { ...quantityOf(read), incr: () => increment };
}

export function messageSetOf(where: string, given: Computed<string>): MessageSet {
  const label = labelOf(where, given);
  const setOf: EventFunction<Map<number, unknown>> = (event, context) =>
    EventDispatcher.behind(context).set(label(event, context));
  const add: Action = (event, context) => {
    if (event.messageId === undefined) return;
    const set = setOf(event, context);
    if (!set.has(event.messageId)) set.set(event.messageId, event);
  };
  return {
    add: () => add,
    contains: () =>
      new Condition(
        (event, context) => event.messageId !== undefined && setOf(event, context).has(event.messageId),
      ),
    count: () => quantityOf((event, context) => setOf(event, context).size),
  };
}
