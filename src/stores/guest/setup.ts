// Runs a store's `setup` once, and keeps the files that it leaves.

import { markPackageState } from '../../node/modules/state/packages';
import { VirtualRun } from '../../node/run';
import { runState } from '../../node/state';
import type { Kernel } from '../../sim/kernel/kernel';
import { outsideSimulation } from '../../sim/kernel/scope';
import { framesOf } from '../../support/errors';
import { StoreError } from './errors';
import type { Recipe } from './recipe';
import { type Addresses, toStore } from './setup-programs';
import { StoreNode } from './store-node';

/** How one kind of store prepares its files. */
export interface Setup {
  /** The user's option. Equal ones share their files. */
  readonly given: unknown;
  /** The name of the store's node meanwhile. */
  readonly host: string;
  /** Added to the server's command meanwhile. */
  readonly flags?: readonly string[];
  perform(store: StoreNode): Promise<void>;
  /** For the programs that it starts. `folder` holds the server's data. */
  addresses(folder: string): Addresses;
  /** The server answers some requests only after a timer, so its clock must run while a program does. */
  readonly needsTime?: boolean;
  /** Where in the given text an error lies, and what more the server said of it. */
  explain?(error: Error): { line?: number; detail?: string };
}

/** For a server that doesn't keep its own name in its files. */
export const SETUP_HOST = 'faultline-setup';

/** The same for every run, since all share what `setup` wrote. A run with this seed would draw the same ids again. */
const SEED = 2_718_281_828;
/** In milliseconds. A setup that sleeps must not hold up the first reply of every run. */
const LONGEST_SETUP_TIME = 100;
const LONGEST_SHUTDOWN = 60_000;

function setupError({ title }: Recipe, setup: Setup, cause: Error): StoreError {
  const { line, detail } = setup.explain?.(cause) ?? {};
  const message = [
    `${title}'s setup failed${line ? ` on line ${line}` : ''}: ${cause.message}`,
    detail,
    'Correct the option setup. No run was made.',
  ];
  const error = new StoreError(message.filter(Boolean).join('\n'), { cause });
  if (typeof setup.given === 'function')
    error.stack = [`${error.name}: ${error.message}`, ...framesOf(cause)].join('\n');
  return error;
}

/** In a simulation of its own, so that the function's clock and random numbers repeat, as the server's do. */
async function runSetup(recipe: Recipe, setup: Setup, outer: Kernel): Promise<Recipe> {
  const undoPackageChanges = markPackageState();
  const run = new VirtualRun({ seed: SEED });
  const { kernel, cluster } = run.world;
  try {
    run.world.configure({ latency: 0, now: outer.startDate });
    run.resume(outer.realDeadline);
    const command = [...recipe.command, ...(setup.flags ?? [])];
    const store = kernel.root.enter(
      () =>
        new StoreNode(cluster, setup.host, { ...recipe, command, isInstant: true, needsSeedToStart: true }),
    );
    const { server } = store;
    runState(kernel).adaptProgram = (launch) => {
      server.runFreely(setup.needsTime === true);
      return toStore(launch, server.folder, setup.addresses(server.folder));
    };
    await run.perform(() => kernel.root.enter(() => setup.perform(store)));
    run.pause();
    if (kernel.failure) throw setupError(recipe, setup, kernel.failure.error);
    const setupTime = store.clock <= LONGEST_SETUP_TIME ? store.clock : 0;
    // After a clean shutdown the next start needs no recovery.
    server.stopWithin(LONGEST_SHUTDOWN);
    if (!server.isRunning) return { ...recipe, setupTime, files: server.snapshot() };
    throw new StoreError(`${recipe.title} didn't shut down after its setup. Check the option settings.`);
  } finally {
    run.close();
    undoPackageChanges();
  }
}

/** Each holds a database's files in memory, and a scenario's body may declare a new store in every run. */
const MOST_KEPT = 8;
const kept: { given: unknown; key: string; recipe: Promise<Recipe> }[] = [];

/** The recipe, with the files that `setup` leaves at the run's start date. */
export function afterSetup(recipe: Recipe, setup: Setup, outer: Kernel): Promise<Recipe> {
  const key = JSON.stringify([recipe.command, outer.startDate]);
  const index = kept.findIndex((entry) => entry.given === setup.given && entry.key === key);
  const [known] = index < 0 ? [] : kept.splice(index, 1);
  const entry = known ?? {
    given: setup.given,
    key,
    recipe: outsideSimulation(() => runSetup(recipe, setup, outer)),
  };
  kept.unshift(entry);
  kept.length = Math.min(kept.length, MOST_KEPT);
  // The next test may have the time that this one lacked.
  if (!known) entry.recipe.catch(() => (entry.key = ''));
  return entry.recipe;
}
