import type { JestEnvironment, JestEnvironmentConfig } from '@jest/environment';

export interface SandboxOptions {
  readonly environment: JestEnvironment;
  readonly config: JestEnvironmentConfig;
  readonly testPath: string;
  /** Loads one of our modules, by its path from this folder. */
  readonly load: (id: string) => unknown;
  /** Called when the file first imports jest-faultline or reads the global `sim`. */
  readonly onFirstUse: () => void;
}
