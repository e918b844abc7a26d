'use strict';

// Runs a test that is meant to fail, and succeeds if it found liferaft's bug. Arguments go to Jest.

const { spawnSync } = require('node:child_process');
const path = require('node:path');

const root = path.join(__dirname, '..', '..');
const args = [require.resolve('jest/bin/jest'), 'examples/liferaft/demo.spec.ts', ...process.argv.slice(2)];
const env = process.stderr.isTTY ? { FORCE_COLOR: '1', ...process.env } : process.env;

console.log('Searching for a fault schedule that breaks @markwylde/liferaft 1.4.0 …\n');
const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: root, env, encoding: 'utf8' });
console.log(stdout + stderr);

if (/both lead term/.test(stderr)) {
  console.log("That failure is the demo: a real bug, in a published library's unmodified code.");
} else {
  console.log('The search did not find the bug.');
  process.exitCode = 1;
}
