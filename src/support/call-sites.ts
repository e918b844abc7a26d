import vm from 'node:vm';

let ownError: ErrorConstructor | undefined;

/**
 * Asks V8 for the `most` nearest callers of a running function. It asks in a realm of its own, out of reach of
 * source maps and of what a program does to `Error.stackTraceLimit` and `Error.prepareStackTrace`.
 */
export function callSites(callee: (...args: never[]) => unknown, most: number): NodeJS.CallSite[] {
  const Own = (ownError ??= vm.runInNewContext('Error.stackTraceLimit = 0; Error') as ErrorConstructor);
  const holder = new Own();
  Own.stackTraceLimit = most;
  Own.prepareStackTrace = (_, sites) => sites;
  Own.captureStackTrace(holder, callee);
  Own.stackTraceLimit = 0;
  return holder.stack as unknown as NodeJS.CallSite[];
}
