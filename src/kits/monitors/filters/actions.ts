// The members of the `actions` namespace.

import { copyOf } from '../../../support/copy';
import { checkDuration, checkFunction, checkOptions, checkSynchronous } from '../../../support/validate';
import { labelOf, replicasOf } from '../conditions/computed';
import { sequenceOf } from '../conditions/condition';
import { counterOf, setAt } from '../conditions/counters-and-sets';
import type { Action, Computed, EventWith, MonitorContext, Replica } from '../context';
import { EventDispatcher } from '../event-dispatcher';
import type { SendDecision } from './send-decisions';

/** An action on a message that is being sent. On any other event it does nothing. */
function deciding(decide: (decision: SendDecision, ...at: Parameters<Action>) => void): Action {
  return (event, context) => {
    const decision = EventDispatcher.behind(context).decisionOn(event);
    if (decision) decide(decision, event, context);
  };
}

/** Lets the message go its way, whatever the other actions do with it. */
export function deliver(): Action {
  return deciding((decision) => {
    decision.isDelivered = true;
  });
}

/** Loses the message. */
export function drop(): Action {
  return deciding((decision) => {
    decision.isDropped = true;
  });
}

/** Holds the message back in a set, until `deliverAll` or until its filter is removed. */
export function store(label: Computed<string>): Action {
  const setOf = setAt('store()', label);
  return deciding((decision, event, context) => {
    const set = setOf(event, context);
    if (!set) return;
    decision.isStored = true;
    set.set(event.messageId!, event);
    EventDispatcher.behind(context).onStore?.(event.messageId!);
  });
}

/** Sends on the messages stored in a set, oldest first, and empties it. */
export function deliverAll(label: Computed<string>): Action {
  const setOf = setAt('deliverAll()', label);
  return (event, context) => {
    const set = setOf(event, context);
    if (!set) return;
    const ids = [...set.keys()];
    set.clear();
    EventDispatcher.behind(context).decisions.release(ids);
  };
}

/**
 * Delivers the message with another payload, as a Byzantine sender would. `alter` gets a copy, and returns
 * the new payload or changes the copy. The original arrives too only with `deliver()`.
 */
export function deliverAltered<Payload = unknown>(
  alter: (payload: Payload, event: EventWith<Payload>, context: MonitorContext) => unknown,
): Action {
  const what = 'The argument of deliverAltered()';
  checkFunction(what, alter);
  return deciding((decision, event, context) => {
    const copy = copyOf(event.payload) as Payload;
    const result = checkSynchronous(what, alter(copy, event as EventWith<Payload>, context));
    decision.altered.push(copyOf(result === undefined ? copy : result, 'altered payload'));
  });
}

/** Adds 1 to a counter, as `conditions.count(label).incr()` does. */
export function increment(label: Computed<string>): Action {
  return counterOf('increment()', label, false).incr();
}

/** Keeps the event, and so its message, in `context.vars` under a name. */
export function recordAs(name: Computed<string>): Action {
  const label = labelOf('recordAs()', name);
  return (event, context) => {
    const key = label(event, context);
    if (key !== undefined) context.vars.set(key, event);
  };
}

/** Runs the actions only the first time in a run. Those with the same name share that one time. */
export function once(name: Computed<string>, ...actions: Action[]): Action {
  const label = labelOf('once()', name);
  const act = sequenceOf('once()', actions);
  return (event, context) => {
    const { spent } = EventDispatcher.behind(context);
    const named = label(event, context);
    const key = `action ${named}`;
    if (named === undefined || spent.has(key)) return;
    spent.add(key);
    act(event, context);
  };
}

/** Cuts a node off from all others, for `duration` ms or until `faults.heal()`. */
export function isolate(replica: Computed<Replica | undefined>, options: { duration?: number } = {}): Action {
  const names = replicasOf('isolate()', replica);
  checkOptions('isolate()', options, ['duration']);
  const { duration } = options;
  if (duration !== undefined) checkDuration('duration', duration);
  return (event, context) => {
    const { injector } = EventDispatcher.behind(context);
    for (const name of names(event, context)) {
      if (injector.partitions.isolates(injector.cluster.named(name, 'isolate()'))) continue;
      injector.begin({ kind: 'partition', at: 0, groups: [[name]], duration }, injector.effects.count);
    }
  };
}
