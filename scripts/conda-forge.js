'use strict';

// Gets a program that the tests need from conda-forge, through a micromamba on the PATH, and keeps it
// outside the repository. `node scripts/conda-forge.js nodejs=22` prints the folder of its executables.

const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const CACHE = path.resolve(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'jest-faultline');
/** It becomes a folder's name, and leaves no room for another channel. */
const SPEC = /^[a-z][a-z\d_-]*(=\d+(\.\d+)*)?$/;
const TIME_LIMIT = 600_000;

/** Where a package is, once it has been fetched. */
const prefixOf = (spec) => path.join(CACHE, spec.replace('=', '-'));

/**
 * The `bin` folder of a package such as `nodejs=22` or `redis-server`, or `undefined` if it isn't cached
 * and there is no micromamba. Processes that run side by side should find it cached: get it before them.
 */
function fromCondaForge(spec) {
  if (!SPEC.test(spec)) throw new Error(`Expected a package such as nodejs or nodejs=22, but got "${spec}".`);
  const prefix = prefixOf(spec);
  // Packages hold their own path, so one can't be made elsewhere and moved here once it is whole.
  const marker = path.join(prefix, '.complete');
  if (!fs.existsSync(marker)) {
    fs.rmSync(prefix, { recursive: true, force: true });
    const { error, status, stdout, stderr } = spawnSync(
      'micromamba',
      ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '-c', 'conda-forge', spec],
      { encoding: 'utf8', timeout: TIME_LIMIT },
    );
    if (error?.code === 'ENOENT') return undefined;
    if (status !== 0) throw new Error(`micromamba could not get ${spec}:\n${error ?? stdout + stderr}`);
    fs.writeFileSync(marker, '');
  }
  return path.join(prefix, 'bin');
}

module.exports = { fromCondaForge, prefixOf };

if (require.main === module) {
  try {
    const folder = fromCondaForge(process.argv[2] ?? '');
    if (!folder) throw new Error(`Getting ${process.argv[2]} needs micromamba on the PATH.`);
    console.log(folder);
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
