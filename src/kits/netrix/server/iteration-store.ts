import { existsSync } from 'node:fs';
import path from 'node:path';
import { sketchOf } from '../../../sim/cluster/state';
import { describeFault } from '../../../sim/faults/registry';
import { machinesOf } from '../../../report/machines';
import { removeFolder } from '../../../report/recording/files';
import { META_FILE } from '../../../report/recording/format';
import type { RecordedTest } from '../../../report/recording/types';
import { folderFor, saveRecording } from '../../../report/recording/write';
import { portablePath } from '../../../search/messages/command';
import { maskRun } from '../../../search/messages/masked';
import { currentHarness } from '../../../sim/run/harness';
import type { World } from '../../../sim/run/world';

const callsMade = new WeakMap<object, number>();

/** Where one call of `server.run` keeps its iterations: the same place from one Jest run to the next. */
export class IterationStore {
  readonly #harness = currentHarness();
  readonly #test: RecordedTest | undefined;

  constructor() {
    const harness = this.#harness;
    if (!harness) return;
    const search = callsMade.get(harness) ?? 0;
    callsMade.set(harness, search + 1);
    const { testName: name, rootDir, testPath, namesakes, seed: jestSeed } = harness;
    this.#test = { name, file: portablePath(rootDir, testPath), namesakes, search, jestSeed };
  }

  /** Returns the folder. It has no seed, which tells readers that it can't be run again. */
  save(world: World, iteration: number): string {
    const { kernel, cluster, injector } = world;
    const { failure, trace } = kernel;
    const folder = this.#folderOf(failure ? undefined : iteration);
    const run = {
      test: this.#test,
      nodes: cluster.members.map(({ name }) => name),
      clients: cluster.clients.map(({ name }) => name),
      time: kernel.now,
      effects: injector.effects.replayable.map(({ time, fault }) => ({ time, text: describeFault(fault) })),
      failure: failure && { kind: failure.kind, message: failure.error.message, node: failure.node },
      machines: machinesOf(cluster),
      events: trace.events(),
      states: new Map(cluster.members.map(({ name, state }) => [name, sketchOf(state.value)])),
    };
    saveRecording(folder, maskRun(world, run));
    return folder;
  }

  forgetFailure(): void {
    const folder = this.#folderOf(undefined);
    try {
      if (existsSync(path.join(folder, META_FILE))) removeFolder(folder);
    } catch {
      // A recording that stays behind is no reason to fail a test.
    }
  }

  #folderOf(iteration: number | undefined): string {
    const { name = 'replicas', file, namesakes, search } = this.#test ?? {};
    const identity = ['replicas', this.#harness?.projectName, file, name, namesakes, search];
    const folder = folderFor(this.#harness?.rootDir ?? process.cwd(), name, identity);
    return iteration === undefined ? folder : `${folder}-${iteration}`;
  }
}
