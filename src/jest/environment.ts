import type { EnvironmentContext, JestEnvironmentConfig } from '@jest/environment';
import type { Circus } from '@jest/types';
import type * as GlobalsModule from '../node/process/globals';
import { NodeEnvironment } from './base-environment';
import { divertNewGlobals } from './boot-globals';
import { speedUpGlobals } from './fast-globals';
import { createSandboxLoader } from './loader';
import { releaseReplacedGlobals } from './replaced-globals';
import type * as SandboxModule from './sandbox';

/** Jest's node environment, with a fresh simulation for each test that asks for one. */
class FaultlineEnvironment extends NodeEnvironment {
  #sandbox: SandboxModule.Sandbox | undefined;

  constructor(config: JestEnvironmentConfig, context: EnvironmentContext) {
    super(config, context);
    const load = createSandboxLoader(this.getVmContext()!);
    const { Sandbox } = load('./sandbox') as typeof SandboxModule;
    const onFirstUse = (): void => {
      const globals = load('../node/process/globals') as typeof GlobalsModule;
      const vmContext = this.getVmContext()!;
      globals.installBootGlobals(vmContext, speedUpGlobals(this, vmContext));
      divertNewGlobals(this, this.global, globals);
      releaseReplacedGlobals(this);
    };
    this.#sandbox = new Sandbox({ environment: this, config, testPath: context.testPath, load, onFirstUse });
  }

  handleTestEvent(event: Circus.Event, state: Circus.State): void | Promise<void> {
    this.#sandbox?.handle(event, state);
  }

  override async teardown(): Promise<void> {
    this.#sandbox?.close();
    this.#sandbox = undefined;
    await super.teardown();
  }
}

export = FaultlineEnvironment;
