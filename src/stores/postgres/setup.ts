// Runs `setup` once, and keeps the files that it leaves.

import type { Kernel } from '../../kernel/kernel';
import { outsideSimulation } from '../../kernel/scope';
import { Run } from '../../simulation/run';
import { framesOf, toError } from '../../support/errors';
import { real } from '../../support/real';
import type { Snapshot } from '../guest/data-folder';
import { StoreError } from '../guest/errors';
import { type Recipe, Server } from '../guest/server';
import { StoreNode } from '../guest/store-node';
import { TestSessions } from '../guest/test-sessions';
import { NAME, PORT } from './installation';
import { GREETING, queryExchange } from './protocol';

/** SQL text, or a function that connects to the URL and prepares the database. */
export type PostgresSetup = string | ((url: string) => unknown);

/** The same for every run, since all share what `setup` wrote. */
const SEED = 1;
const HOST = 'setup';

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
async function simulate(recipe: Recipe, setup: PostgresSetup, outer: Kernel): Promise<Snapshot | undefined> {
  const run = new Run({ seed: SEED });
  const { kernel, cluster } = run.world;
  try {
    run.world.configure({ latency: 0, now: outer.startDate });
    run.resume(outer.realDeadline);
    const store = kernel.root.enter(() => new StoreNode(cluster, HOST, recipe));
    await run.perform(() =>
      kernel.root.enter(async () => {
        if (typeof setup !== 'string') await setup(urlOf(HOST));
        else await new TestSessions(store, GREETING).ask('query', queryExchange(setup));
      }),
    );
    run.pause();
    const { failure } = kernel;
    if (!failure) return filesLeftBy(store.server);
    if (failure.kind === 'unsupported') return undefined;
    throw setupError(failure.error, setup);
  } finally {
    run.close();
  }
}

/** For a function that starts another program. The server's clock and random numbers still repeat. */
async function runOnRealTime(
  recipe: Recipe,
  setup: (url: string) => unknown,
  outer: Kernel,
): Promise<Snapshot> {
  const server = new Server(recipe.title, recipe, {
    time: () => ({ wall: outer.startDate, uptime: 1 }),
    realDeadline: () => outer.realDeadline,
  });
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    const error = new Error("It hadn't finished when the test's time ran out.");
    timer = real.setTimeout(() => reject(error), Math.min(outer.realDeadline - real.now(), 2 ** 31 - 1));
  });
  try {
    server.start(SEED);
    server.runFreely();
    const url = `${urlOf('localhost')}?host=${encodeURIComponent(server.folder)}`;
    await Promise.race([Promise.resolve(url).then(setup), timeout]).catch((error: unknown) => {
      throw setupError(toError(error), setup);
    });
    return filesLeftBy(server);
  } finally {
    real.clearTimeout(timer);
    server.release();
  }
}

async function runSetup(recipe: Recipe, setup: PostgresSetup, outer: Kernel): Promise<Recipe> {
  let files = await simulate(recipe, setup, outer);
  if (!files && typeof setup !== 'string') files = await runOnRealTime(recipe, setup, outer);
  return { ...recipe, files: files ?? recipe.files };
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
