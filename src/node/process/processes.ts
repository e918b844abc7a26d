// Finds the process that running code belongs to. Most of its code loads when a run first uses `process`.

import type { Kernel } from '../../sim/kernel/kernel';
import type { Scope } from '../../sim/kernel/scope';
import type * as BootProcessModule from './boot-process';
import type * as LayerModule from './layer';
import { isOrdinaryTestCode } from './test-code';
import { bootState, runState } from '../state';

/* eslint-disable @typescript-eslint/no-require-imports -- a file that simulates nothing never loads these */

type BootProcess = BootProcessModule.BootProcess;

/** Jest's `process` for this test file. */
export const jestsProcess = globalThis.process;

/** `undefined` for the test's own scope. */
export function bootProcessOf(scope: Scope | undefined): BootProcess | undefined {
  if (scope?.node === undefined) return undefined;
  const known = bootState(scope).process as BootProcess | undefined;
  if (known) return known;
  const { BootProcess } = require('./boot-process') as typeof BootProcessModule;
  const { kernel } = scope;
  const boot = new BootProcess(scope, scope.node, layerOf(kernel.root));
  bootState(scope).process = boot;
  const all = (runState(kernel).processes ??= new Set()).add(boot);
  scope.onEnd(() => all.delete(boot));
  return boot;
}

/** Whether the process of `scope` has ended by itself. */
export function hasExited(scope: Scope | undefined): boolean {
  return (
    scope?.isAlive === false && (bootState(scope).process as BootProcess | undefined)?.hasExited === true
  );
}

/** The live boots of a run that have used `process`. */
export function bootProcessesOf(kernel: Kernel): BootProcess[] {
  return ([...(runState(kernel).processes ?? [])] as BootProcess[]).filter(({ scope }) => scope.isActive);
}

/** The object that stands for `process` in `scope`. */
export function layerOf(scope: Scope | undefined): NodeJS.Process {
  if (!scope || isOrdinaryTestCode(scope)) return jestsProcess;
  return (
    bootProcessOf(scope)?.layer ??
    (bootState(scope).bodyProcess ??= (require('./layer') as typeof LayerModule).createLayer(
      scope,
      jestsProcess,
    ))
  );
}
