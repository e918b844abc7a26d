// Most of the time that Express takes to load goes into tables of media types, which other frameworks use too.
// All the state of those files can be reached from their exports. So a boot may take over a copy from a run that
// has ended, once it is checked to be just as it was made. No two boots of a run have the same copy.

import type { Kernel } from '../../kernel/kernel';
import { isUnchanged, remember } from './snapshots';

const TABLES = /[\\/]node_modules[\\/](mime-db[\\/]db\.json|mime-types[\\/](index|mimeScore)\.js)$/;
/** Of each file. A run with more boots makes the rest afresh. */
const MOST_COPIES = 16;

interface TableModule {
  readonly filename: string;
  readonly children: readonly { readonly exports: unknown }[];
  require: (id: string) => unknown;
  exports: unknown;
}

interface Copy {
  readonly exports: unknown;
  /** What it got from each `require`. */
  readonly inputs: readonly (readonly [id: string, exports: unknown])[];
  isInUse: boolean;
}

const copiesByFile = new Map<string, Set<Copy>>();

export function isTable(file: string): boolean {
  return TABLES.test(file);
}

/** Whether running the file now would give the same as `copy`. */
function fits(copy: Copy, module: TableModule): boolean {
  // A child has only just been made or checked.
  const isAsMade = (input: unknown): boolean =>
    module.children.some(({ exports }) => exports === input) || isUnchanged(input);
  return (
    copy.inputs.every(([id, input]) => module.require(id) === input && isAsMade(input)) &&
    isUnchanged(copy.exports)
  );
}

function make(module: TableModule, evaluate: () => void): Copy | undefined {
  const { require } = module;
  const inputs: [string, unknown][] = [];
  module.require = (id) => {
    const input = require(id);
    inputs.push([id, input]);
    return input;
  };
  try {
    evaluate();
  } finally {
    module.require = require;
  }
  const given = inputs.map(([, input]) => input);
  for (const input of given) remember(input);
  remember(module.exports, given);
  return given.every(isUnchanged) ? { exports: module.exports, inputs, isInUse: false } : undefined;
}

/** Gives `module` its exports: those of a spare copy, or else by `evaluate`. */
export function loadTable(module: TableModule, kernel: Kernel, evaluate: () => void): void {
  const copies = copiesByFile.get(module.filename) ?? new Set();
  copiesByFile.set(module.filename, copies);
  const spares = [...copies].filter(({ isInUse }) => !isInUse);
  let copy = spares.find((spare) => fits(spare, module));
  if (!copy && spares[0]) copies.delete(spares[0]);
  if (copies.size < MOST_COPIES) copy ??= make(module, evaluate);
  else if (!copy) evaluate();
  if (!copy) return;
  module.exports = copy.exports;
  lend(copy, kernel);
  copies.add(copy);
}

function lend(copy: Copy, kernel: Kernel): void {
  copy.isInUse = true;
  kernel.onClose(() => (copy.isInUse = false));
}
