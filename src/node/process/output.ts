// What a run writes to standard output and error goes where its `console` output goes.

import fs from 'node:fs';
import process from 'node:process';
import { Readable } from 'node:stream';
import { outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { bytesIn } from '../../support/bytes';
import { deferUntilSimulation, type Patches } from '../patches';
import { isOrdinaryTestCode } from './test-code';

type Stream = 'stdout' | 'stderr';
type Callback = (...results: unknown[]) => void;

function record({ kernel, node, isAlive }: Scope, stream: Stream, data: string | Uint8Array): void {
  if (!kernel.trace.isDetailed || !isAlive) return;
  kernel.trace.recordConsole(
    node,
    stream,
    Buffer.from(data)
      .toString()
      .replace(/\r?\n$/, ''),
  );
}

function isData(value: unknown): value is string | Uint8Array {
  return typeof value === 'string' || value instanceof Uint8Array;
}

function callbackIn(args: unknown[]): Callback | undefined {
  return args.findLast((argument): argument is Callback => typeof argument === 'function');
}

/** The bytes that a call of `fs.write` or its like asks for; `undefined` if Node would refuse it. */
function bytesOf([, data, offset, length]: unknown[]): Buffer | undefined {
  if (typeof data === 'string') return Buffer.from(data);
  if (Array.isArray(data)) return Buffer.concat(data as Uint8Array[]);
  if (!ArrayBuffer.isView(data)) return undefined;
  const range = (typeof offset === 'object' && offset) || { offset, length };
  const [start, count] = ['offset', 'length'].map((key): unknown => Reflect.get(range, key));
  const bytes = bytesIn(data).subarray(typeof start === 'number' ? start : 0);
  return typeof count === 'number' ? bytes.subarray(0, count) : bytes;
}

function installDescriptors(patches: Patches): void {
  for (const name of ['write', 'writev', 'writeFile', 'appendFile'] as const) {
    for (const key of [name, `${name}Sync`] as const) {
      patches.forward(fs, key, (scope, args, real) => {
        const stream = args[0] === 1 ? 'stdout' : args[0] === 2 ? 'stderr' : undefined;
        const bytes = stream && !isOrdinaryTestCode(scope) && bytesOf(args);
        if (!bytes) return real(...args);
        process[stream].write(bytes);
        const results = name.endsWith('File') ? [] : [bytes.length, args[1]];
        if (key !== name) return results[0];
        // A tick and no event, so that a line of output changes no digest.
        process.nextTick(callbackIn(args) ?? (() => undefined), null, ...results);
        return undefined;
      });
    }
  }
}

export function installOutput(patches: Patches): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    patches.forward(process[stream], 'write', (scope, args, real) => {
      const [data, encoding] = args;
      if (isOrdinaryTestCode(scope) || !isData(data)) return real(...args);
      record(scope, stream, data);
      // Jest holds output back with a timer, which must be a real one.
      if (scope.kernel.echoesConsole && scope.isAlive)
        outsideSimulation(() => (typeof encoding === 'string' ? real(data, encoding) : real(data)));
      const callback = callbackIn(args);
      if (callback) process.nextTick(callback);
      return true;
    });
  }
  installDescriptors(patches);
  deferUntilSimulation(() => {
    // `pipe` ends every destination but the real standard streams.
    patches.forward(Readable.prototype, 'pipe', (_, args, real) =>
      (args[0] as { _isStdio?: boolean } | undefined)?._isStdio
        ? real(args[0], { end: false })
        : real(...args),
    );
  });
}
