import type { EventKind } from '../../../sim/kernel/events';
import { checkFunction, checkSynchronous, refuse } from '../../../support/validate';
import type { Action, EventFunction } from '../context';

/** A condition, or any function of the event that says yes or no. */
export type ConditionLike<Payload = unknown> = Condition | EventFunction<unknown, Payload>;

/** The events that Netrix has too. All others, such as a boot or a timer, are the simulator's own. */
const TRAFFIC: readonly EventKind[] = ['send', 'deliver', 'emit'];

/**
 * A question about an event. It holds no state, so one condition serves any number of runs.
 *
 * @example
 * const { messageSend, messageFrom, messageType } = conditions;
 * const cPrepares = messageSend().and(messageFrom('c'), messageType('prepare'));
 */
export class Condition {
  /** Asks the question, from inside a predicate or an action. */
  readonly test: EventFunction<boolean>;

  readonly #isAboutTraffic: boolean;

  /** @internal */
  constructor(test: EventFunction<boolean>, isAboutTraffic = false) {
    this.test = test;
    this.#isAboutTraffic = isAboutTraffic;
  }

  /** @internal Whether it asks about messages or emitted events, so that its opposite does too. */
  static isAboutTraffic(this: void, condition: unknown): boolean {
    return condition instanceof Condition && condition.#isAboutTraffic;
  }

  /** This and all the others. It stops at the first that is false. */
  and<Payload = unknown>(...others: ConditionLike<Payload>[]): Condition {
    const tests = [this.test, ...others.map((other) => testOf('and()', other))];
    return new Condition(
      (event, context) => tests.every((test) => test(event, context)),
      [this, ...others].some(Condition.isAboutTraffic),
    );
  }

  /** This or one of the others. It stops at the first that is true. */
  or<Payload = unknown>(...others: ConditionLike<Payload>[]): Condition {
    const tests = [this.test, ...others.map((other) => testOf('or()', other))];
    return new Condition(
      (event, context) => tests.some((test) => test(event, context)),
      [this, ...others].every(Condition.isAboutTraffic),
    );
  }

  /** The opposite. That of a condition on messages or emitted events is false for the simulator's own events. */
  not(): Condition {
    const isAboutTraffic = this.#isAboutTraffic;
    return new Condition(
      (event, context) => !this.test(event, context) && (!isAboutTraffic || TRAFFIC.includes(event.kind)),
      isAboutTraffic,
    );
  }

  /** The same question, which also runs the actions whenever the answer is yes. */
  withAction(...actions: Action[]): Condition {
    const act = sequenceOf('withAction()', actions);
    return new Condition((event, context) => {
      if (!this.test(event, context)) return false;
      act(event, context);
      return true;
    }, this.#isAboutTraffic);
  }
}

/** A factory that is passed where its result belongs would be truthy, or do nothing, without a word. */
function checkCalled(what: string, result: unknown): unknown {
  if (result instanceof Condition || typeof result === 'function') {
    refuse(what, 'the result of a call, such as messageSend() or drop(), not the function itself', result);
  }
  return checkSynchronous(what, result);
}

export function testOf<Payload>(where: string, condition: ConditionLike<Payload>): EventFunction<boolean> {
  if (condition instanceof Condition) return condition.test;
  const what = `The condition for ${where}`;
  if (typeof condition !== 'function') refuse(what, 'one of conditions.*() or a function', condition);
  const predicate = condition as EventFunction<unknown>;
  return (event, context) => Boolean(checkCalled(what, predicate(event, context)));
}

export function conditionOf<Payload>(where: string, condition: ConditionLike<Payload>): Condition {
  return condition instanceof Condition ? condition : new Condition(testOf(where, condition));
}

export function sequenceOf(where: string, given: readonly (Action | readonly Action[])[]): Action {
  const what = `An action for ${where}`;
  const actions = given.flat();
  if (actions.length === 0) refuse(what, 'given, such as actions.drop()', undefined);
  for (const action of actions) checkFunction(what, action);
  return (event, context) => {
    for (const action of actions) checkCalled(what, action(event, context));
  };
}
