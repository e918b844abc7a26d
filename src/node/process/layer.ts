// What a boot, or a scenario's body, sees as `process`: an object of its own that inherits the rest.

import EventEmitter from 'node:events';
import type { Scope } from '../../sim/kernel/scope';
import { codedError } from '../../support/errors';
import { show } from '../../support/text';
import { createStandardStreams } from './streams';

/** The process that starts every boot, as in a container. */
export const PARENT_PID = 1;

export type Layer = NodeJS.Process & { _exiting?: boolean };

function checkExitCode(code: unknown): number | undefined {
  if (code === undefined || code === null) return undefined;
  const value = typeof code === 'string' && code !== '' && !Number.isNaN(Number(code)) ? Number(code) : code;
  if (typeof value !== 'number') {
    const message = `The "code" argument must be of type number. Received ${show(code)}`;
    throw codedError('ERR_INVALID_ARG_TYPE', message, TypeError);
  }
  if (Number.isInteger(value)) return value;
  const message = `The value of "code" is out of range. It must be an integer. Received ${value}`;
  throw codedError('ERR_OUT_OF_RANGE', message, RangeError);
}

/** A property whose value is `get()` until it is assigned. */
function computed(layer: object, key: string, get: () => unknown): void {
  const open = { configurable: true, enumerable: true };
  const set = (value: unknown): void => {
    Object.defineProperty(layer, key, { ...open, value, writable: true });
  };
  Object.defineProperty(layer, key, { ...open, get, set });
}

function own(layer: object, values: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(values))
    Object.defineProperty(layer, key, { value, configurable: true, enumerable: true, writable: true });
}

export function createLayer(scope: Scope, parent: NodeJS.Process): Layer {
  const layer = Object.create(parent) as Layer;
  let exitCode: number | undefined;
  Object.defineProperty(layer, 'exitCode', {
    configurable: true,
    enumerable: true,
    get: () => exitCode,
    set: (code: unknown) => (exitCode = checkExitCode(code)),
  });
  // All of EventEmitter's methods keep their state in these three.
  own(layer, { _events: Object.create(null), _eventsCount: 0, _maxListeners: undefined });
  own(layer, { _exiting: false, title: parent.title, execArgv: [...parent.execArgv] });
  const inheritedArgv = [...parent.argv];
  const launch = scope.launch;
  computed(layer, 'argv', () => launch?.main?.argv ?? inheritedArgv);
  if (launch) {
    own(layer, { pid: launch.pid, ppid: PARENT_PID, title: 'node' });
    let streams: ReturnType<typeof createStandardStreams> | undefined;
    for (const name of ['stdin', 'stdout', 'stderr'] as const)
      computed(layer, name, () => (streams ??= createStandardStreams(parent))[name]);
  } else {
    const emitter: EventEmitter = parent;
    for (const name of emitter.eventNames()) {
      for (const listener of EventEmitter.prototype.rawListeners.call(parent, name))
        EventEmitter.prototype.on.call(layer, name, listener as () => void);
    }
  }
  return layer;
}
