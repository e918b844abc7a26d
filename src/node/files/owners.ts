import { AsyncLocalStorage } from 'node:async_hooks';
import { sep } from 'node:path';
import type { Scope } from '../../sim/kernel/scope';
import { callSites } from '../../support/call-sites';

/** Far above any real descriptor. */
export const FIRST_DESCRIPTOR = 1_000_000_000;
const JESTS_LOADING = /[\\/](@jest[\\/]transform|jest-resolve)[\\/]/;

/** Set while a shared stream does the writes that a node left waiting in it. They run as the test's code. */
export const leftByNode = new AsyncLocalStorage<true>();

/** Whether what this code does to files comes from a node. */
export function isNodesWork({ node }: Scope): boolean {
  return node !== undefined || leftByNode.getStore() === true;
}

/** The simulated files know only POSIX paths. Elsewhere a node may read real files, and change none. */
export function hasOwnDisk(scope: Scope): boolean {
  return isNodesWork(scope) && sep === '/';
}

export function isRealDescriptor(file: unknown): file is number {
  return typeof file === 'number' && file < FIRST_DESCRIPTOR;
}

/** A transformer or resolver may use files, a process or a thread while simulated code requires a module. */
export function isJestLoading(): boolean {
  return callSites(isJestLoading, Infinity).some((site) => JESTS_LOADING.test(site.getFileName() ?? ''));
}
