// A stream that was made outside the simulation, such as the one under a module's logger, outlives nodes
// and runs. It takes one write at a time, so it would wait for good for a write that died with its node.

import { OutgoingMessage } from 'node:http';
import { Socket } from 'node:net';
import { Worker } from 'node:worker_threads';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { isNodesWork, leftByNode } from '../files/owners';
import { Patches } from '../patches';
import { type Callback, callBack } from './turns';

const shared = new WeakSet<object>();

/** Whether `value` is a stream that was made outside the simulation. */
export function isSharedStream(value: unknown): boolean {
  return shared.has(value as object);
}

/** Calls `done` if the code of `scope` no longer can. Returns the one to hand to that code. */
function sureToBeCalled(scope: Scope, done: Callback): Callback {
  const { kernel } = scope;
  const goOn = isNodesWork(scope) ? (): unknown => leftByNode.run(true, done) : done;
  let isGivenUp = false;
  let isDone = false;
  const giveUp = (): void => {
    if (isDone || isGivenUp) return;
    isGivenUp = true;
    // The writes that waited go on as the test's, so that none of them reaches the real network, nor a real path.
    kernel.root.enter(goOn);
  };
  if (kernel.isClosed) process.nextTick(giveUp);
  const forgetRun = kernel.onClose(giveUp);
  const afterCrash = (): void => void kernel.after(0, giveUp);
  if (!scope.isAlive) afterCrash();
  const forgetNode = scope.onEnd(afterCrash);
  return (...results) => {
    isDone = true;
    forgetRun();
    forgetNode();
    return isGivenUp ? undefined : done(...results);
  };
}

function outliveWriters(patches: Patches, stream: object): void {
  for (const name of '_transform' in stream ? ['_transform'] : ['_write', '_writev']) {
    patches.forwardIfPresent(stream, name, (scope, args, write) => {
      const done = args.at(-1);
      return typeof done === 'function'
        ? write(...args.with(-1, sureToBeCalled(scope, done as Callback)))
        : write(...args);
    });
  }
}

/** A stream into a thread, as a transport of pino is, waits for that thread, and so needs real time. */
function leaveOnRealTime(patches: Patches, stream: object): void {
  for (const name of ['write', 'end', 'flushSync']) {
    patches.forwardIfPresent(stream, name, (_scope, args, real) => outsideSimulation(() => real(...args)));
  }
  patches.forwardIfPresent(stream, 'flush', (scope, [callback], flush) => {
    if (typeof callback !== 'function') return outsideSimulation(flush);
    return callBack(scope, 'flush', flush, callback as Callback);
  });
}

export function adoptIfStream(stream: object): void {
  if (!isWritable(stream) || !Object.isExtensible(stream)) return;
  shared.add(stream);
  // They go with the stream, and need no undoing.
  const patches = new Patches();
  if (Reflect.get(stream, 'worker') instanceof Worker) leaveOnRealTime(patches, stream);
  else outliveWriters(patches, stream);
}

/** Sockets have rules of their own, and a real one is refused. */
function isWritable(emitter: object): boolean {
  return (
    'write' in Object.getPrototypeOf(emitter) &&
    !(emitter instanceof Socket || emitter instanceof OutgoingMessage)
  );
}
