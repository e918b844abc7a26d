'use strict';

const fs = require('node:fs');
const path = require('node:path');

/** Whether the nearest package.json has "type": "module". */
function isModuleProject(folder) {
  const manifest = path.join(folder, 'package.json');
  if (fs.existsSync(manifest)) return /"type"\s*:\s*"module"/.test(fs.readFileSync(manifest, 'utf8'));
  return folder !== path.dirname(folder) && isModuleProject(path.dirname(folder));
}

// Workers aren't told how Jest was started, and the Replay line of a report needs to know.
const argv = JSON.stringify([String(process.pid), ...process.argv]);
// With a much longer variable, some systems would refuse to start them.
if (argv.length < 16_000) process.env.JEST_FAULTLINE_ARGV = argv;

module.exports = {
  testEnvironment: require.resolve('./dist/jest/environment.js'),
  setupFilesAfterEnv: [require.resolve('./dist/jest/setup.js')],
  // With our own TypeScript, so that the project may be on any version, or none.
  transform: {
    '\\.[cm]?tsx?$': require.resolve('./dist/jest/transform/typescript.js'),
    '\\.[cm]?jsx?$': require.resolve('./dist/jest/transform/javascript.js'),
  },
  // Packages pass through unchanged, but for the ESM-only ones, which no pattern could pick out.
  transformIgnorePatterns: ['\\.pnp\\.[^\\\\/]+$'],
  resolver: require.resolve('./dist/jest/transform/resolver.js'),
  dependencyExtractor: require.resolve('./dist/jest/dependency-extractor.js'),
  // Counts only under --experimental-vm-modules. Without it, Jest loads every file as CommonJS.
  extensionsToTreatAsEsm: isModuleProject(process.cwd()) ? ['.mts', '.ts', '.tsx'] : ['.mts'],
  ...(process.env.FAULTLINE_PARTS?.trim() && {
    testSequencer: require.resolve('./dist/jest/sequencer.js'),
  }),
};
