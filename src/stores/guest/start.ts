import type { Kernel } from '../../sim/kernel/kernel';
import { outsideSimulation } from '../../sim/kernel/scope';
import { currentHarness } from '../../sim/run/harness';
import { drained, real } from '../../support/real';
import { checkName, refuse } from '../../support/validate';
import { allowEndingSessions } from './end-sessions';
import { StoreError } from './errors';
import type { Recipe } from './recipe';
import { StoreNode } from './store-node';
import { currentWorld } from '../../node/run';
import { runState } from '../../node/state';

/** Preparation that takes longer than this, in real milliseconds, is named if the test's time runs out. */
const NOTICEABLE = 500;

/** Outside a test no time limit counts, so slow work that is cached is done there. `start` meets any error again. */
export function prepareEarly(prepare: () => unknown): void {
  if (currentHarness()) return;
  try {
    outsideSimulation(prepare);
  } catch {
    // A test that starts no store must not fail.
  }
}

/**
 * Adds a store to the current run. It takes no event and no virtual time, so a fault at time 0 finds the store,
 * and the nodes that are declared after it.
 */
export async function startStore(
  name: string,
  prepare: (kernel: Kernel) => Recipe | Promise<Recipe>,
): Promise<StoreNode> {
  // It becomes part of a URL.
  if (!/^[\w.-]+$/.test(checkName("A store's name", name))) refuse("A store's name", 'a host name', name);
  const { kernel, cluster } = currentWorld();
  const release = kernel.hold();
  const start = async (): Promise<StoreNode> => {
    const startedAt = real.now();
    const recipe = await outsideSimulation(() => prepare(kernel));
    checkTimeLeft(recipe.title, startedAt, kernel);
    // Only the first run has to wait for `prepare`. With this, other code gets as far meanwhile in every run.
    await drained();
    if (kernel.isClosed) return new Promise(() => undefined);
    const store = new StoreNode(cluster, name, recipe);
    allowEndingSessions(store);
    return store;
  };
  const started = (runState(kernel).lastStoreStart ?? Promise.resolve()).then(start);
  runState(kernel).lastStoreStart = started.then(release, release);
  return started;
}

function checkTimeLeft(title: string, startedAt: number, { realDeadline }: Kernel): void {
  const now = real.now();
  if (now < realDeadline || now - startedAt < NOTICEABLE) return;
  throw new StoreError(
    `The test's time ran out while ${title} was prepared for its first start, which took ` +
      `${Math.round(now - startedAt)} ms. Remove its timeout, since a simulation needs none.`,
  );
}
