// The members of the `actions` namespace.

import { copyOf } from '../../support/copy';
import { checkDuration, checkFunction, checkOptions, checkSynchronous } from '../../support/validate';
import { labelOf, replicasOf } from '../conditions/computed';
import { sequenceOf } from '../conditions/condition';
import { counterOf, messageSetOf } from '../conditions/tallies';
import type { Action, Computed, EventWith, MonitorContext, Replica } from '../context';
import { Watcher } from '../event-dispatcher';
import type { Fate } from './fates';

/** An action on a message that is being sent. On any other event it does nothing. */
function deciding(decide: (fate: Fate, ...at: Parameters<Action>) => void): Action {
  return (event, context) => {
    const fate = Watcher.behind(context).fateOf(event);
    if (fate) decide(fate, event, context);
  };
}

/** Lets the message go its way, whatever the other actions do with it. */
export function deliver(): Action {
  return deciding((fate) => {
    fate.isDelivered = true;
  });
}

/** Loses the message. */
export function drop(): Action {
  return deciding((fate) => {
    fate.isDropped = true;
  });
}

/** Holds the message back in a set, until `deliverAll` or until its filter is removed. */
export function store(label: Computed<string>): Action {
  const add = messageSetOf('store()', label).add();
  return deciding((fate, event, context) => {
    fate.isStored = true;
    add(event, context);
    Watcher.behind(context).onStore?.(event.messageId!);
  });
}

/** Sends on the messages stored in a set, oldest first, and empties it. */
export function deliverAll(label: Computed<string>): Action {
  const labelAt = labelOf('deliverAll()', label);
  return (event, context) => {
    const watcher = Watcher.behind(context);
    const set = watcher.set(labelAt(event, context));
    const ids = [...set.keys()];
    set.clear();
    watcher.fates.release(ids);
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
  return deciding((fate, event, context) => {
    const copy = copyOf(event.payload) as Payload;
    const result = checkSynchronous(what, alter(copy, event as EventWith<Payload>, context));
    fate.altered.push(copyOf(result === undefined ? copy : result, 'altered payload'));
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
    context.vars.set(label(event, context), event);
  };
}

/** Runs the actions only the first time in a run. Those with the same name share that one time. */
export function once(name: Computed<string>, ...actions: Action[]): Action {
  const label = labelOf('once()', name);
  const act = sequenceOf('once()', actions);
  return (event, context) => {
    const { spent } = Watcher.behind(context);
    const key = `action ${label(event, context)}`;
    if (spent.has(key)) return;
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
    const { injector } = Watcher.behind(context);
    for (const name of names(event, context)) {
      if (injector.partitions.isolates(injector.cluster.named(name, 'isolate()'))) continue;
      injector.strike({ kind: 'partition', at: 0, groups: [[name]], duration }, injector.effects.count);
    }
  };
}
