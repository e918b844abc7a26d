// Node's `fs` keeps its own JavaScript, with its checks, streams and FileHandle. Only the native
// functions below it are replaced, which is why it doesn't matter how a library got hold of `fs`.

import { binding } from '../network/handles/bindings';

export type NativeFunction = (...args: unknown[]) => unknown;

/** What a call that takes a callback passes among its arguments. */
interface Request {
  oncomplete: (...results: unknown[]) => unknown;
}

interface Native extends Record<string, unknown> {
  FSReqCallback: new () => Request;
  kUsePromises: symbol;
  statValues: Float64Array;
  statFsValues: Float64Array;
}

export const native = binding('fs') as Native;

export function secondsAndNanoseconds(ms: number): [number, number] {
  const seconds = Math.floor(ms / 1_000);
  return [seconds, Math.round((ms - seconds * 1_000) * 1_000) * 1_000];
}

/** Where the arguments say how to answer: by a callback or a promise. -1 for a synchronous call. */
export function placeOfRequest(args: readonly unknown[]): number {
  return args.findIndex((each) => each === native.kUsePromises || each instanceof native.FSReqCallback);
}

export function requestIn(args: readonly unknown[]): Request | undefined {
  return args.find((each) => each instanceof native.FSReqCallback);
}

/** Answers an asynchronous call with the outcome of `work`. `when` is given the function that does so. */
export function answerLater(
  args: readonly unknown[],
  work: () => unknown,
  when: (finish: () => void) => void,
): unknown {
  const settle = (resolve: (value: unknown) => unknown, reject: (error: unknown) => unknown): void => {
    when(() => {
      let value: unknown;
      try {
        value = work();
      } catch (error) {
        reject(error);
        return;
      }
      resolve(value);
    });
  };
  const request = requestIn(args);
  if (!request) return new Promise(settle);
  settle(
    (value) => (value === undefined ? request.oncomplete(null) : request.oncomplete(null, value)),
    (error) => request.oncomplete(error),
  );
  return undefined;
}

/** Text in the encoding that a call asked for. */
export function encoded(text: string, encoding: unknown): string | Buffer {
  const bytes = Buffer.from(text);
  return encoding === 'buffer' ? bytes : bytes.toString((encoding ?? 'utf8') as BufferEncoding);
}
