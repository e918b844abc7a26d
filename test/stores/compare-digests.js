'use strict';

// `node test/stores/compare-digests.js 500` runs that many seeds with Postgres and Redis in two processes at once,
// in opposite orders, and compares their digests. A second number is the first seed, and STORE=mysql or
// STORE=mongodb picks that store. EXAMPLE=lost-write takes the sound twin in that folder of examples/stores.
// The servers are the first on the PATH, where scripts/conda-forge.js can put other versions.

const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');

async function digestsOf(seeds, STORE = process.env.STORE) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-'));
  const env = {
    ...process.env,
    STORE,
    SEEDS: JSON.stringify(seeds),
    DIGESTS: path.join(folder, 'digests.json'),
  };
  const jest = [
    require.resolve('jest/bin/jest'),
    '-i',
    'stores/fixtures/digests',
    '--testPathIgnorePatterns=none',
  ];
  try {
    await promisify(execFile)(process.execPath, jest, { cwd: path.join(__dirname, '..', '..'), env });
    return JSON.parse(fs.readFileSync(env.DIGESTS, 'utf8'));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

async function compare(count, first) {
  const seeds = Array.from({ length: count }, (_, n) => first + n);
  const [up, down] = await Promise.all([digestsOf(seeds), digestsOf(seeds.toReversed())]);
  const differing = seeds.filter((seed) => up[seed] !== down[seed]);
  console.log(
    `${count} seeds gave ${new Set(Object.values(up)).size} digests. Seeds that differ: [${differing}]`,
  );
  process.exitCode = differing.length > 0 ? 1 : 0;
}

if (require.main === module) void compare(Number(process.argv[2] ?? 500), Number(process.argv[3] ?? 0));

module.exports = { digestsOf };
