import { currentHarness } from '../sim/run/harness';
import { Run, type RunSetup } from '../sim/run/run';
import { World } from '../sim/run/world';
import { UsageError } from '../support/errors';
import { describeUnseeded } from './crypto/draws';
import { checkHostInstalled } from './install';
import { guardProjectState } from './modules/state/guard';
import { notePackageState, undoPackageChanges } from './modules/state/packages';
import { installDeferred } from './patches';

/** A run whose code is in this process, on the simulated forms of Node's APIs. */
export class VirtualRun extends Run {
  constructor(setup: RunSetup) {
    const harness = currentHarness();
    checkHostInstalled();
    harness?.checkCanSimulate();
    installDeferred();
    super(setup);
    const { kernel, finalChecks, unchecked } = this.world;
    finalChecks.push(() => {
      for (const message of describeUnseeded(kernel)) unchecked.add(message, message);
    });
    notePackageState(kernel);
    if (harness) finalChecks.push(guardProjectState(kernel, harness));
  }

  override close(): void {
    super.close();
    undoPackageChanges();
  }
}

/** The simulation that the running code is in. Says what is wrong if there can be none. */
export function currentWorld(): World {
  const world = World.current();
  if (world) return world;
  checkHostInstalled();
  throw new UsageError(
    'sim was used outside a test. Each test has its own simulation, so use it in a test, in ' +
      "beforeEach or in a scenario's body. A generator function can't use it: make the test async.",
  );
}
