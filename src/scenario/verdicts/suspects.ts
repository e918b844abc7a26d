import path from 'node:path';
import { modulesLoadedIn } from '../../host/modules/loads';
import { outsideSimulation } from '../../kernel/scope';
import type { Definition, Outcome } from '../run-case';
import type * as ModuleStateModule from './module-state';

const MOST_SHOWN = 5;
const PACKAGE_PATH = /^.*\/node_modules\//;

function nameOf(file: string): string {
  return `./${path.relative(process.cwd(), file).replaceAll(path.sep, '/')}`.replace(PACKAGE_PATH, '');
}

function firstOf(items: readonly string[]): string[] {
  const more = items.length - MOST_SHOWN;
  return more > 0 ? [...items.slice(0, MOST_SHOWN), `and ${more} more`] : [...items];
}

/** The project's own files come first. */
function section(heading: string, lines: readonly string[]): string[] {
  const ordered = lines.toSorted((a, b) => Number(b.startsWith('./')) - Number(a.startsWith('./')));
  return lines.length === 0 ? [] : [heading, ...firstOf(ordered).map((line) => `  ${line}`)];
}

/** Lines that name the shared modules which may have made `first` differ from the run after it. */
export async function describeSuspects(
  { body }: Definition,
  first: Outcome,
  runAgain: () => Promise<unknown>,
): Promise<string[]> {
  const loaded = section(
    'Only the first run loaded these. Import them at the top of the test file, or load them with node.require():',
    modulesLoadedIn(first.world.kernel).map(nameOf),
  );
  if (!process.features.inspector) return loaded;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- `node:inspector` throws in a Node without it
  const { changesBetween, readModuleState } = require('./module-state') as typeof ModuleStateModule;
  const read = (): ModuleStateModule.ModuleState => outsideSimulation(() => readModuleState(body));
  const before = read();
  await runAgain();
  const changed = section(
    'A run changes these variables. Make them in a boot function, or load their module with node.require():',
    changesBetween(before, read()).map(([file, names]) => `${nameOf(file)}: ${firstOf(names).join(', ')}`),
  );
  return [...loaded, ...changed];
}
