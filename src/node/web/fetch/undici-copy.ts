// Node's undici keeps its timers in its modules, where no patch reaches. So its source is run once more, with ours.

import { createRequire } from 'node:module';
import timers from 'node:timers';
import vm from 'node:vm';
import { outsideSimulation } from '../../../sim/kernel/scope';
import { binding } from '../../network/handles/bindings';

export interface DispatchOptions {
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: AsyncIterable<Uint8Array> | null;
}

/** Its methods have other names from Node 26 on. */
export type DispatchHandler = Record<string, unknown>;

export interface Dispatcher {
  dispatch(options: DispatchOptions, handler: DispatchHandler): boolean;
}

const SOURCE = 'internal/deps/undici/undici';

/** undici's timers of over a second share one that ticks twice a second. These are exact, and never tick. */
const start = (...args: Parameters<typeof setTimeout>): unknown => timers.setTimeout(...args).unref();
const stop = (timer?: NodeJS.Timeout): void => timers.clearTimeout(timer);
const LONG_TIMERS = { setTimeout: start, setFastTimeout: start, clearTimeout: stop, clearFastTimeout: stop };

/** undici keeps only the last piece of a status text. Real reads hardly ever cut one, but ours often do. */
const LAST_PIECE = 'this.statusText = buf.toString();';
const ALL_PIECES =
  'this.statusText = String((this.status = Buffer.concat(this.statusText ? [this.status, buf] : [buf])));';

function load(): new () => Dispatcher {
  const { WebAssembly: wasm } = vm.runInThisContext('globalThis') as {
    WebAssembly: Record<'Module' | 'Instance', new (...args: unknown[]) => object>;
  };
  const module = { exports: {} };
  const given = {
    module,
    exports: module.exports,
    require: createRequire(__filename),
    // Its default dispatcher goes here, and not where Node's own stands.
    globalThis: Object.create(vm.runInThisContext('globalThis') as object, {
      [Symbol.for('undici.globalDispatcher.1')]: { value: undefined, configurable: true },
      [Symbol.for('undici.globalDispatcher.2')]: { value: undefined, configurable: true },
    }) as object,
    setTimeout: (...args: Parameters<typeof setTimeout>) => timers.setTimeout(...args),
    clearTimeout: stop,
    setImmediate: (...args: Parameters<typeof setImmediate>) => timers.setImmediate(...args),
    clearImmediate: (immediate?: NodeJS.Immediate) => timers.clearImmediate(immediate),
    // The parser must be there when the first connection is, however slow the machine.
    WebAssembly: {
      Module: wasm.Module,
      Instance: wasm.Instance,
      compile: (bytes: unknown) => new wasm.Module(bytes),
      instantiate: (compiled: unknown, imports: unknown) => new wasm.Instance(compiled, imports),
    },
  };
  const source = binding('natives')[SOURCE]!.replace(LAST_PIECE, ALL_PIECES);
  const run = vm.compileFunction(
    `${source}\nreturn [require_agent(), require_timers()];`,
    Object.keys(given),
    {
      filename: `node:${SOURCE}`,
    },
  ) as (...args: unknown[]) => [new () => Dispatcher, object];
  const [Agent, longTimers] = run(...Object.values(given));
  Object.assign(longTimers, LONG_TIMERS);
  return Agent;
}

/** The class of the dispatcher that this Node's `fetch` has. */
export const Agent = outsideSimulation(load);
