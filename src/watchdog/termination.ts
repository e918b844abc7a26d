// Terminated code runs no `finally` block, not even Node's own. This does beforehand what those would have done.

import process from 'node:process';
import { pulse } from '../kernel/pump';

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

  // Node takes its list of immediates up again at the one that was running, and can't if that counts as done.
  if (pulse.immediate) Reflect.set(pulse.immediate, '_destroyed', false);
  pulse.immediate = undefined;
  return true;
}
