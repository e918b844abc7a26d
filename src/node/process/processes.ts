// Finds the process that running code belongs to. Most of its code loads when a run first uses `process`.

import type { Kernel } from '../../sim/kernel/kernel';
import type { Scope } from '../../sim/kernel/scope';
import { Attachment } from '../../support/attachment';
import type * as BootProcessModule from './boot-process';
import type * as LayerModule from './layer';
import { isOrdinaryTestCode } from './test-code';

/* eslint-disable @typescript-eslint/no-require-imports -- a file that simulates nothing never loads these */

type BootProcess = BootProcessModule.BootProcess;

/** Jest's `process` for this test file. */
export const jestsProcess = globalThis.process;

const bodies = new Attachment<Scope, NodeJS.Process>();
const boots = new Attachment<Scope, BootProcess>();
const running = new Attachment<Kernel, Set<BootProcess>>();

/** `undefined` for the test's own scope. */
export function bootProcessOf(scope: Scope | undefined): BootProcess | undefined {
  if (scope?.node === undefined) return undefined;
  const known = boots.get(scope);
  if (known) return known;
  const { BootProcess } = require('./boot-process') as typeof BootProcessModule;
  const { kernel } = scope;
  const boot = new BootProcess(scope, scope.node, layerOf(kernel.root));
  boots.set(scope, boot);
  const all = running.get(kernel) ?? new Set();
  running.set(kernel, all.add(boot));
  scope.onEnd(() => all.delete(boot));
  return boot;
}

/** Whether the process of `scope` has ended by itself. */
export function hasExited(scope: Scope | undefined): boolean {
  return scope?.isAlive === false && boots.get(scope)?.hasExited === true;
}

/** The live boots of a run that have used `process`. */
export function bootProcessesOf(kernel: Kernel): BootProcess[] {
  return [...(running.get(kernel) ?? [])].filter(({ scope }) => scope.isActive);
}

/** The object that stands for `process` in `scope`. */
export function layerOf(scope: Scope | undefined): NodeJS.Process {
  if (!scope || isOrdinaryTestCode(scope)) return jestsProcess;
  const boot = bootProcessOf(scope);
  const known = boot?.layer ?? bodies.get(scope);
  if (known) return known;
  const layer = (require('./layer') as typeof LayerModule).createLayer(scope, jestsProcess);
  bodies.set(scope, layer);
  return layer;
}
