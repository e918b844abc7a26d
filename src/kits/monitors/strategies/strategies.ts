// The members of the `strategies` namespace.

import { type FaultSource, faultSource, type Injector } from '../../../sim/faults/injector';
import type { RandomStream } from '../../../sim/kernel/random';
import { UsageError } from '../../../support/errors';
import { checkCount, checkDuration, checkOptions, refuse } from '../../../support/validate';
import { EventDispatcher } from '../event-dispatcher';
import { PctPicker } from './pct';
import { type Picker, Reordering } from './reordering';

/** How far a strategy may bend the network. */
export interface StrategyOptions {
  /** A message that has waited this long is delivered, whatever the strategy prefers. Default: 1,000. */
  maxDelay?: number;
  /** For how long, from the first message, it orders what is sent. Then latency does. Default: 10,000. */
  duration?: number;
}

/** The settings of PCT. */
export interface PctOptions extends StrategyOptions {
  /** How many orderings between messages a bug may need, from 1 to 100. Default: 2. */
  depth?: number;
  /** About how many deliveries a run makes. Default: each run guesses a power of two from 8 to 1,024. */
  messages?: number;
}

const GREATEST_DEPTH = 100;
const NAME = 'strategy';

function strategyOf(
  options: StrategyOptions,
  pickerFor: (random: RandomStream, injector: Injector) => Picker,
): FaultSource {
  const bounds = {
    maxDelay: checkDuration('maxDelay', options.maxDelay ?? 1_000),
    duration: checkDuration('duration', options.duration ?? 10_000),
  };
  return faultSource((injector) => {
    const { cluster, effects } = injector;
    const slot = EventDispatcher.of(injector).part(strategyOf, () => new Set<object>());
    if (slot.size > 0)
      throw new UsageError('This run has a delivery strategy already. Remove that one first.');
    const randomSource = effects.randomSource(NAME);
    const reordering = randomSource.isPinned
      ? undefined
      : new Reordering(cluster, pickerFor(cluster.kernel.stream(NAME), injector), bounds, randomSource);
    slot.add(randomSource);
    return () => {
      if (slot.delete(randomSource)) reordering?.stop();
    };
  });
}

/** Each message arrives after its own latency. This is what a scenario does with no strategy. */
export function latency(): FaultSource {
  return faultSource(() => () => undefined);
}

/** Each of the messages on their way is equally likely to arrive next. */
export function random(options: StrategyOptions = {}): FaultSource {
  checkOptions('strategies.random()', options, ['maxDelay', 'duration']);
  return strategyOf(options, (stream) => ({
    pick: (pending) => pending[stream.integer(0, pending.length - 1)]!,
  }));
}

/**
 * Gives each causal chain of messages a random priority, delivers from the highest, and lowers a chain at
 * `depth` − 1 random points. It finds bugs that need one message to be late by a whole conversation.
 *
 * @example
 * scenario({ strategy: strategies.pct({ depth: 2 }) }, startCluster);
 */
export function pct(given: number | PctOptions = {}): FaultSource {
  const options = typeof given === 'number' ? { depth: given } : given;
  checkOptions('strategies.pct()', options, ['depth', 'messages', 'maxDelay', 'duration']);
  const { depth = 2, messages } = options;
  if (checkCount('depth', depth, 1) > GREATEST_DEPTH) refuse('depth', `at most ${GREATEST_DEPTH}`, depth);
  if (messages !== undefined) checkCount('messages', messages, 1);
  return strategyOf(options, (stream, injector) => {
    const { kernel, network } = injector.cluster;
    const turns = messages ?? 2 ** stream.integer(3, 10);
    const picker = new PctPicker(stream, EventDispatcher.of(injector).history, depth, turns);
    network.deliveryListeners.push((envelope) => picker.noteReceipt(envelope, kernel.trace.cause!));
    return picker;
  });
}
