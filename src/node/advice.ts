export const NO_ENVIRONMENT =
  "jest-faultline's Jest environment isn't in use, so time and the network can't be simulated.\n" +
  "Add preset: 'jest-faultline' to jest.config. If you have a preset already, add instead:\n" +
  "  testEnvironment: 'jest-faultline/environment',\n" +
  "  setupFilesAfterEnv: ['jest-faultline/matchers'],";
