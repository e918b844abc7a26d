import { format } from 'node:util';
import { outsideSimulation } from '../kernel/scope';
import { Patches } from './patches';

const LEVELS = ['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table'] as const;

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

function patchConsole(): Patches {
  const made = new Patches();
  const target = console;
  for (const level of LEVELS) {
    // A test that spies on the console wants to see the calls.
    if ('mock' in Reflect.get(target, level)) continue;
    made.forward(target, level, ({ kernel, node, isAlive }, args, real) => {
      if (kernel.trace.isDetailed && isAlive) kernel.trace.recordConsole(node, level, format(...args));
      // From outside, or what Jest then writes to stdout would be recorded a second time.
      if (kernel.echoesConsole && isAlive) outsideSimulation(() => real(...args));
    });
  }
  return made;
}
