import { type FaultSource, faultSource } from '../../../sim/faults/injector';
import { type ConditionLike, sequenceOf, testOf } from '../conditions/condition';
import type { Action, EventFunction } from '../context';
import { EventDispatcher } from '../event-dispatcher';

interface Installed {
  readonly test: EventFunction<boolean>;
  readonly act: Action;
  readonly onStore: (messageId: number) => void;
}

/** A run's filters, in the order in which they were added. */
function filtersOf(dispatcher: EventDispatcher): Set<Installed> {
  return dispatcher.part(filtersOf, () => {
    const filters = new Set<Installed>();
    dispatcher.listen('filter', (event) => {
      for (const { test, act, onStore } of filters) {
        if (!test(event, dispatcher)) continue;
        const outer = dispatcher.onStore;
        dispatcher.onStore = onStore;
        act(event, dispatcher);
        dispatcher.onStore = outer;
        return;
      }
    });
    return filters;
  });
}

/**
 * If the condition holds for an event, then the actions run. Of a run's filters, the first that matches
 * handles the event. A message that no action drops, stores or alters is delivered.
 *
 * @example
 * const { eventType, messageFrom, messageSend } = conditions;
 * sim.faults.add(filter(messageSend('prepare').and(messageFrom('c')), actions.store('late')));
 * sim.faults.add(filter(eventType('newRound'), actions.deliverAll('late')));
 */
export function filter<Payload = unknown>(
  condition: ConditionLike<Payload>,
  ...actions: (Action | readonly Action[])[]
): FaultSource {
  const test = testOf('filter()', condition);
  const act = sequenceOf('filter()', actions);
  return faultSource((injector) => {
    const dispatcher = EventDispatcher.of(injector);
    const stored: number[] = [];
    const installed = { test, act, onStore: (messageId: number) => void stored.push(messageId) };
    filtersOf(dispatcher).add(installed);
    return () => {
      if (filtersOf(dispatcher).delete(installed)) dispatcher.decisions.release(stored);
    };
  });
}
