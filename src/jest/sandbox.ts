// The environment's half inside the test's realm. Every test file pays for what this loads, so the
// simulator itself is loaded only on first use.

import type { Circus } from '@jest/types';
import { MATCHER_FILES } from './matchers';
import { installHost } from '../node/install';
import { deferUntilSimulation, Patches } from '../node/patches';
import { installExit } from '../node/process/exit';
import { contexts, currentScope } from '../sim/kernel/scope';
import type * as ReplayModule from '../search/replay/replay';
import { partIn } from '../search/settings';
import type * as SimulationModule from '../kits/simulation';
import { BRIDGE, type Bridge, defineSimGlobal } from './bridge';
import type * as ExpectWatchModule from './expect/expect-watch';
import { FakeTimerGuard } from './harness/fake-timers';
import { watchJestTimers } from './harness/jest-timer';
import { TestFile } from './harness/test-file';
import { connectModuleRegistries } from './modules/module-registry';
import { hideOwnFrames } from './own-frames';
import { testGlobals } from './test-globals';
import { routeUncaughtErrors } from './uncaught';
import type { SandboxOptions } from './sandbox-options';

type Matchers = Record<string, (...args: unknown[]) => unknown>;

export class Sandbox {
  readonly #file: TestFile;
  readonly #load: SandboxOptions['load'];
  readonly #findUnusedReplay: () => Error | undefined;
  readonly #uninstallHost = installHost(globalThis);
  readonly #stopWatchingTimers = watchJestTimers();
  readonly #patches = new Patches();
  #expectWatch: ExpectWatchModule.ExpectWatch | undefined;
  #stopRouting: (() => void) | undefined;

  constructor(options: SandboxOptions) {
    const { environment, config, testPath, load } = options;
    this.#load = load;
    const { rootDir, displayName } = config.projectConfig;
    const part = partIn(config.projectConfig.testEnvironmentOptions);
    const { seed } = config.globalConfig;
    const fakeTimers = new FakeTimerGuard(environment);
    this.#file = new TestFile({
      testPath,
      rootDir,
      projectName: part ? part.projectName : displayName?.name,
      seed,
      environmentOptions: config.projectConfig.testEnvironmentOptions,
      hasTestTimeout: Boolean(config.globalConfig.testTimeout),
      fakeTimers,
      load,
    });
    this.#findUnusedReplay = () => {
      if (!process.env.FAULTLINE_REPLAY) return undefined;
      const { unusedReplayError } = load('../search/replay/replay') as typeof ReplayModule;
      return unusedReplayError(rootDir, testPath, config.globalConfig);
    };

    let isUsed = false;
    const use = (id: string): unknown => {
      if (!isUsed) options.onFirstUse();
      isUsed = true;
      return load(id);
    };
    const sim = (): SimulationModule.Simulation => (use('../kits/simulation') as typeof SimulationModule).sim;
    const lazyMatcher = (name: string, file: string) =>
      function (this: unknown, ...args: unknown[]): unknown {
        return (load(`./matchers/${file}`) as Matchers)[name]!.apply(this, args);
      };
    const bridge: Bridge = {
      api: () => use('..'),
      store: (name) => use(`../stores/${name}`),
      matchers: Object.fromEntries(
        Object.entries(MATCHER_FILES).map(([name, file]) => [name, lazyMatcher(name, file)]),
      ),
      buggify: (name) => currentScope() !== undefined && sim().buggify(name),
      connect: (jest) => {
        connectModuleRegistries(jest, options);
      },
    };
    Object.defineProperty(globalThis, BRIDGE, { value: bridge, configurable: true });
    defineSimGlobal(sim);
  }

  handle(event: Circus.Event, state: Circus.State): void {
    if (event.name === 'setup') this.#setUp(event.runtimeGlobals);
    this.#expectWatch?.handle(event);
    if (event.name === 'run_start') this.#stopRouting = routeUncaughtErrors(this.#load);
    if (event.name === 'run_finish') this.#stopRouting?.();
    if (event.name === 'test_done') hideOwnFrames(event.test.errors);
    if (event.name === 'run_finish') hideOwnFrames(state.unhandledErrors);
    this.#file.handle(event, state);
    // Thrown, because Jest prints nothing else for a file whose tests were all skipped.
    const unusedReplay = event.name === 'run_finish' && this.#findUnusedReplay();
    if (unusedReplay) throw unusedReplay;
  }

  close(): void {
    this.#stopRouting?.();
    this.#file.close();
    this.#patches.undo();
    this.#uninstallHost();
    // Its async hooks would otherwise slow every later test file of this process.
    contexts.disable();
  }

  #setUp(runtimeGlobals: unknown): void {
    const globals = (testGlobals.current = runtimeGlobals as NonNullable<typeof testGlobals.current>);
    this.#stopWatchingTimers();
    // Only now, because Jest puts its own `process.exit` in place after it has made the environment.
    installExit(this.#patches);
    deferUntilSimulation(() => {
      const { ExpectWatch } = this.#load('./expect/expect-watch') as typeof ExpectWatchModule;
      this.#expectWatch = new ExpectWatch(globals.expect);
    });
  }
}
