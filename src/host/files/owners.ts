import { sep } from 'node:path';
import type { Scope } from '../../kernel/scope';

/** Far above any real descriptor. */
export const FIRST_DESCRIPTOR = 1_000_000_000;
const JESTS_LOADING = /[\\/](@jest[\\/]transform|jest-resolve)[\\/]/;

/** The simulated files know only POSIX paths. Elsewhere a node may read real files, and change none. */
export function hasOwnDisk({ node }: Scope): boolean {
  return node !== undefined && sep === '/';
}

export function isRealDescriptor(file: unknown): file is number {
  return typeof file === 'number' && file < FIRST_DESCRIPTOR;
}

/** A transformer or resolver may use files, a process or a thread while simulated code requires a module. */
export function isJestLoading(): boolean {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is only put back
  const { stackTraceLimit, prepareStackTrace } = Error;
  Error.stackTraceLimit = Infinity;
  Error.prepareStackTrace = (_, sites) => sites.some((site) => JESTS_LOADING.test(site.getFileName() ?? ''));
  const isLoading: unknown = new Error().stack;
  Object.assign(Error, { stackTraceLimit, prepareStackTrace });
  return isLoading === true;
}
