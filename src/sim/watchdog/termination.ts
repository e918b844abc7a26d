// Terminated code runs no `finally` block, not even Node's own. This does beforehand what those would have done.

import process from 'node:process';
import { pulse } from '../kernel/pump';
import { framesOf } from '../../support/errors';
import { real } from '../../support/real';
import { PROBE_URL } from './protocol';

const PROMISE_HOOK = /promise\w*Hook\w* \(node:|node:internal\/promise_hooks/;

/**
 * Node's own code could be left half done. In a promise hook, V8 would take the termination for an error
 * and crash on it later. `place` was made by the probe.
 */
export function canTerminateAt(place: Error): boolean {
  const frames = framesOf(place);
  const interrupted = frames[frames.findIndex((frame) => frame.includes(PROBE_URL)) + 1] ?? '';
  return !/[( ]node:/.test(interrupted) && !frames.some((frame) => PROMISE_HOOK.test(frame));
}

/** Returns false if this version of Node offers no way. */
export function prepareNodeForTermination(): boolean {
  const handleUncaught: unknown = Reflect.get(process, '_fatalException');
  if (typeof handleUncaught !== 'function') return false;

  // Node aborts if its stack of async contexts is left unbalanced, and empties it after an uncaught error.
  const emitter: NodeJS.EventEmitter = process;
  const listeners = emitter.rawListeners('uncaughtException') as (() => void)[];
  emitter.removeAllListeners('uncaughtException').once('uncaughtException', () => undefined);
  handleUncaught.call(process, new Error("jest-faultline's watchdog stops an endless loop."));
  for (const listener of listeners) emitter.on('uncaughtException', listener);

  if (pulse.immediate) reopen(pulse.immediate);
  pulse.immediate = undefined;
  return true;
}

/** Node takes its list of immediates up again at the one that was running, and can't if that counts as done. */
function reopen(immediate: NodeJS.Immediate): void {
  Reflect.set(immediate, '_destroyed', false);
  // Node will count it off a second time, and with too low a count it would leave a later immediate waiting
  // for good. So one is counted that never runs, because its neighbours in the list skip it.
  const queue = (): NodeJS.Immediate => real.setImmediate(() => undefined).unref();
  const [before, , after] = [queue(), queue(), queue()] as const;
  Reflect.set(before, '_idleNext', after);
  Reflect.set(after, '_idlePrev', before);
}
