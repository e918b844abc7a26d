/** The Jest configuration that `preset: 'jest-faultline'` stands for, to spread into another. */
declare const preset: Record<string, unknown>;

export = preset;
