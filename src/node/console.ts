import { format } from 'node:util';
import { outsideSimulation } from '../sim/kernel/scope';
import { type Forwarded, forwarderOf, Patches } from './patches';

const LEVELS = ['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table'] as const;

/** Making them anew for each run would be a fifth of the cost of a short one. */
const forwarders = new Map<string, { readonly original: Forwarded; readonly forwarder: Forwarded }>();
let patches: Patches | undefined;
let users = 0;

/**
 * Routes what simulated code prints into its run's trace, and mutes it unless the run echoes. It is
 * on only during a scenario's runs, so Jest shows the right origin for all other output. Returns the
 * way to stop.
 */
export function captureConsole(): () => void {
  if (users++ === 0) patches = patchConsole();
  return () => {
    if (--users === 0) patches?.undo();
  };
}

function forwarderFor(level: string, original: Forwarded): Forwarded {
  const known = forwarders.get(level);
  if (known?.original === original) return known.forwarder;
  const forwarder = forwarderOf(original, ({ kernel, node, isAlive }, args, real) => {
    if (kernel.trace.isDetailed && isAlive) kernel.trace.recordConsole(node, level, format(...args));
    // From outside, or what Jest then writes to stdout would be recorded a second time.
    if (kernel.echoesConsole && isAlive) outsideSimulation(() => real(...args));
  });
  forwarders.set(level, { original, forwarder });
  return forwarder;
}

function patchConsole(): Patches {
  const made = new Patches();
  const target = console;
  for (const level of LEVELS) {
    const original = Reflect.get(target, level) as Forwarded;
    // A test that spies on the console wants to see the calls.
    if (!('mock' in original)) made.set(target, level, forwarderFor(level, original));
  }
  return made;
}
