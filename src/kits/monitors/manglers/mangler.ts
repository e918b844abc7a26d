import { checkPercentage } from '../../../sim/faults/registry';
import { type FaultSource, type Injector, INSTALL } from '../../../sim/faults/injector';
import { UsageError } from '../../../support/errors';
import { checkCount, checkDuration } from '../../../support/validate';
import { namesOf } from '../conditions/computed';
import { type ConditionLike, testOf } from '../conditions/condition';
import type { Replica } from '../context';
import { type Limit, type ManglerPlan, Mangling } from './mangling';

function limitOf<Payload>(where: string, limit: number | ConditionLike<Payload>): Limit {
  return typeof limit === 'number' ? checkDuration(`The time for ${where}`, limit) : testOf(where, limit);
}

/**
 * A fault for the events that pass all its filters, whatever their order. Each call returns a new mangler,
 * and none holds state, so one can serve many runs.
 *
 * @example
 * const remove = sim.faults.add(manglers.drop().from('a', 'b').ofType('commit').atPercent(70));
 */
export class Mangler implements FaultSource {
  readonly #plan: ManglerPlan;

  /** @internal */
  constructor(plan: ManglerPlan) {
    this.#plan = plan;
  }

  /** Only messages. That narrows `crashAndRestart`; the others touch nothing else unless they name ticks. */
  messages(): Mangler {
    return new Mangler({ ...this.#plan, isForMessages: true });
  }

  /** Only the ticks of `node.onTick`. A tick counts from the last, so `delay` and `jitter` slow the node's clock. */
  ticks(): Mangler {
    return new Mangler({ ...this.#plan, isForTicks: true });
  }

  /** Only messages from one of these nodes. */
  from(...nodes: (Replica | readonly Replica[])[]): Mangler {
    const senders = [...this.#plan.senders, namesOf('The node for from()', nodes)];
    return new Mangler({ ...this.#plan, senders, isForMessages: true });
  }

  /** Only messages to one of these nodes, or their ticks, and for `crashAndRestart` their other events too. */
  to(...nodes: (Replica | readonly Replica[])[]): Mangler {
    const recipients = [...this.#plan.recipients, namesOf('The node for to()', nodes)];
    return new Mangler({ ...this.#plan, recipients });
  }

  /** Only messages, or events, of one of these types. That of a tick is `'tick'`. */
  ofType(...types: (string | readonly string[])[]): Mangler {
    return new Mangler({
      ...this.#plan,
      types: [...this.#plan.types, namesOf('The type for ofType()', types)],
    });
  }

  /** Only this share, from 0 to 100, of what passes the other filters. */
  atPercent(percent: number): Mangler {
    const share = checkPercentage('The number for atPercent()', percent) / 100;
    return new Mangler({ ...this.#plan, probability: this.#plan.probability * share });
  }

  /** Only events for which the condition holds. A message is judged by its send event. */
  when<Payload = unknown>(condition: ConditionLike<Payload>): Mangler {
    return new Mangler({ ...this.#plan, tests: [...this.#plan.tests, testOf('when()', condition)] });
  }

  /** Only before the first event that matches, or before this time of the run. */
  until<Payload = unknown>(limit: number | ConditionLike<Payload>): Mangler {
    return new Mangler({ ...this.#plan, ends: [...this.#plan.ends, limitOf('until()', limit)] });
  }

  /** Only from the first event that matches on, or from this time of the run on. */
  after<Payload = unknown>(limit: number | ConditionLike<Payload>): Mangler {
    return new Mangler({ ...this.#plan, starts: [...this.#plan.starts, limitOf('after()', limit)] });
  }

  /** At most this many times in a run. */
  times(most: number): Mangler {
    const times = Math.min(this.#plan.times, checkCount('The number for times()', most));
    return new Mangler({ ...this.#plan, times });
  }

  /** Marks it as something that `sim.faults.add` takes. */
  readonly [Symbol.toStringTag] = 'FaultSource';

  /** @internal */
  [INSTALL](injector: Injector): () => void {
    if (this.#plan.isForTicks && this.#plan.isForMessages)
      throw new UsageError(
        'A mangler with ticks() and also messages() or from() would match nothing. Name the node with to().',
      );
    return new Mangling(this.#plan, injector).end;
  }
}
