// The members of the `manglers` namespace.

import { DEFAULT_COPY_DELAY } from '../../../sim/faults/types';
import { checkDuration } from '../../../support/validate';
import { Mangler } from './mangler';
import type { Harm } from './mangling';

function manglerFor(harm: Harm): Mangler {
  const filters = { senders: [], recipients: [], types: [], tests: [], starts: [], ends: [] };
  return new Mangler({
    harm,
    ...filters,
    isForMessages: false,
    isForTicks: false,
    probability: 1,
    times: Infinity,
  });
}

/** Loses messages. The trace keeps each, with a `drop` event. */
export function drop(): Mangler {
  return manglerFor({ kind: 'dropMessage', lasts: 0 });
}

/** Makes each message late by a random time from 0 to `max` ms. */
export function jitter(max: number): Mangler {
  return manglerFor({ kind: 'delayMessage', lasts: [0, checkDuration('The time for jitter()', max)] });
}

/** Delivers each message again, from 0 to `max` ms (default 100) after the original. */
export function duplicate(max: number = DEFAULT_COPY_DELAY): Mangler {
  return manglerFor({ kind: 'duplicateMessage', lasts: [0, checkDuration('The time for duplicate()', max)] });
}

/** Makes each message late by `ms`. */
export function delay(ms: number): Mangler {
  return manglerFor({ kind: 'delayMessage', lasts: checkDuration('The time for delay()', ms) });
}

/**
 * Crashes the node at which a matching event happens, in the next millisecond, and restarts it `downFor` ms
 * later. For a message that is its recipient. It spares clients, unless `to` names them.
 */
export function crashAndRestart(downFor: number): Mangler {
  return manglerFor({ kind: 'crash', lasts: checkDuration('The time for crashAndRestart()', downFor) });
}
