import { checkNumber } from '../../../support/validate';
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

/** Where `read` or the limit has no number, every comparison is false. */
function quantityOf(read: EventFunction<number | undefined>): Quantity {
  const comparing = (name: string, holds: (value: number, limit: number) => boolean) => {
    return (given: Computed<number>): Condition => {
      const limit = computed(`The number for ${name}()`, given, checkNumber);
      return new Condition((event, context) => {
        const value = read(event, context);
        if (value === undefined) return false;
        const bound = limit(event, context);
        return bound !== undefined && holds(value, bound);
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
  const nameAt: typeof label = (event, context) =>
    isPerRecipient && event.to === undefined ? undefined : label(event, context);
  const read: EventFunction<number | undefined> = (event, context) => {
    const name = nameAt(event, context);
    return name === undefined ? undefined : context.count(name, isPerRecipient ? event.to : undefined);
  };
  const increment: Action = (event, context) => {
    const name = nameAt(event, context);
    if (name === undefined) return;
    const recipient = isPerRecipient ? event.to : undefined;
    EventDispatcher.behind(context)
      .counter(name)
      .set(recipient, context.count(name, recipient) + 1);
  };
  return { ...quantityOf(read), incr: () => increment };
}

/** The run's set of that label, by message id, if the event has a label. */
export function setAt(
  where: string,
  given: Computed<string>,
): EventFunction<Map<number, unknown> | undefined> {
  const label = labelOf(where, given);
  return (event, context) => {
    const name = label(event, context);
    return name === undefined ? undefined : EventDispatcher.behind(context).set(name);
  };
}

export function messageSetOf(where: string, given: Computed<string>): MessageSet {
  const setOf = setAt(where, given);
  const add: Action = (event, context) => {
    if (event.messageId === undefined) return;
    const set = setOf(event, context);
    if (set && !set.has(event.messageId)) set.set(event.messageId, event);
  };
  return {
    add: () => add,
    contains: () =>
      new Condition(
        (event, context) =>
          event.messageId !== undefined && setOf(event, context)?.has(event.messageId) === true,
        true,
      ),
    count: () => quantityOf((event, context) => setOf(event, context)?.size),
  };
}
