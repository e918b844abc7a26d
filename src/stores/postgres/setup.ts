// Runs `setup` once, and keeps the files that it leaves.

import type { Kernel } from '../../sim/kernel/kernel';
import { outsideSimulation } from '../../sim/kernel/scope';
import { VirtualRun } from '../../node/run';
import { framesOf } from '../../support/errors';
import type { Snapshot } from '../guest/data-folder';
import { StoreError } from '../guest/errors';
import type { Recipe } from '../guest/recipe';
import type { Server } from '../guest/server';
import { StoreNode } from '../guest/store-node';
import { TestSessions } from '../guest/test-sessions';
import { NAME, PORT } from './installation';
import { GREETING, queryExchange } from './protocol';
import { SETUP_HOST, toStore } from './setup-programs';
import { runState } from '../../node/state';

/** SQL text, or a function that connects to the URL and prepares the database. */
export type PostgresSetup = string | ((url: string) => unknown);

/** The same for every run, since all share what `setup` wrote. */
const SEED = 1;

/** It has no standby to wait for, or to keep its log for. */
const ALONE = ['-c', 'synchronous_standby_names=', '-c', 'wal_keep_size=0'];
/** In milliseconds. A setup that sleeps must not hold up the first reply of every run. */
const LONGEST_SETUP_TIME = 100;

export function urlOf(host: string): string {
  return `postgres://${NAME}@${host}:${PORT}/${NAME}`;
}

function setupError(cause: Error, setup: PostgresSetup): StoreError {
  const { position, detail } = cause as { position?: string; detail?: string };
  const line =
    typeof setup === 'string' &&
    position &&
    [...setup].slice(0, Number(position)).join('').split('\n').length;
  const message = [`Postgres's setup failed${line ? ` on line ${line}` : ''}: ${cause.message}`, detail];
  const error = new StoreError(
    [...message, 'Correct the option setup. No run was made.'].filter(Boolean).join('\n'),
    {
      cause,
    },
  );
  if (typeof setup !== 'string')
    error.stack = [`${error.name}: ${error.message}`, ...framesOf(cause)].join('\n');
  return error;
}

/** After a clean shutdown the next start needs no recovery. */
function filesLeftBy(server: Server): Snapshot {
  server.stop();
  if (server.isRunning)
    throw new StoreError("Postgres didn't shut down after its setup. Check the option settings.");
  return server.snapshot();
}

/** In a simulation of its own, so that the function's clock and random numbers repeat, as the server's do. */
async function runSetup(recipe: Recipe, setup: PostgresSetup, outer: Kernel): Promise<Recipe> {
  const run = new VirtualRun({ seed: SEED });
  const { kernel, cluster } = run.world;
  try {
    run.world.configure({ latency: 0, now: outer.startDate });
    run.resume(outer.realDeadline);
    const command = [...recipe.command, ...ALONE];
    const store = kernel.root.enter(
      () => new StoreNode(cluster, SETUP_HOST, { ...recipe, command, isInstant: true }),
    );
    runState(kernel).adaptProgram = (launch) => {
      store.server.runFreely();
      return toStore(launch, store.server.folder);
    };
    await run.perform(() =>
      kernel.root.enter(async () => {
        if (typeof setup !== 'string') await setup(urlOf(SETUP_HOST));
        else await new TestSessions(store, GREETING).ask('query', queryExchange(setup));
      }),
    );
    run.pause();
    const { failure } = kernel;
    const setupTime = store.clock <= LONGEST_SETUP_TIME ? store.clock : 0;
    if (!failure) return { ...recipe, setupTime, files: filesLeftBy(store.server) };
    throw setupError(failure.error, setup);
  } finally {
    run.close();
  }
}

/** Each holds a database's files in memory, and a scenario's body may declare a new store in every run. */
const MOST_KEPT = 8;
const kept: { setup: PostgresSetup; key: string; recipe: Promise<Recipe> }[] = [];

/** The recipe, with the files that `setup` leaves at the run's start date. */
export function afterSetup(recipe: Recipe, setup: PostgresSetup, outer: Kernel): Promise<Recipe> {
  const key = JSON.stringify([recipe.command, outer.startDate]);
  const index = kept.findIndex((entry) => entry.setup === setup && entry.key === key);
  const [known] = index < 0 ? [] : kept.splice(index, 1);
  const entry = known ?? { setup, key, recipe: outsideSimulation(() => runSetup(recipe, setup, outer)) };
  kept.unshift(entry);
  kept.length = Math.min(kept.length, MOST_KEPT);
  // The next test may have the time that this one lacked.
  if (!known) entry.recipe.catch(() => (entry.key = ''));
  return entry.recipe;
}
