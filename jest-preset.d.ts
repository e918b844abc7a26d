/** The Jest configuration that `preset: 'jest-faultline'` stands for, to spread into another. */
declare const preset: {
  testEnvironment: string;
  setupFilesAfterEnv: string[];
  transform: Record<string, string>;
  transformIgnorePatterns: string[];
  resolver: string;
  extensionsToTreatAsEsm: string[];
};

export = preset;
