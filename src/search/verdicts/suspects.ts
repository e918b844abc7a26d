import path from 'node:path';
import { modulesLoadedIn } from '../../node/modules/loads';
import { packageStates } from '../../node/modules/state/packages';
import { projectStates } from '../../node/modules/state/project';
import type { Outcome } from '../types';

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
export async function describeSuspects(first: Outcome, runAgain: () => Promise<unknown>): Promise<string[]> {
  const loaded = section(
    'Only the first run loaded these. Import them at the top of the test file, or load them in a boot function:',
    modulesLoadedIn(first.world.kernel).map(nameOf),
  );
  // Copies, since the next run takes its own view of each afresh.
  const states = [...projectStates(), ...packageStates()].map((state) => state.copy());
  await runAgain();
  const changed = section(
    'A run changes these variables. Make them in a boot function, or load their module there:',
    states
      .filter((state) => state.hasChanged())
      .map((state) => `${nameOf(state.module.file)}: ${firstOf(state.changes()).join(', ')}`),
  );
  return [...loaded, ...changed];
}
