// Which servers this machine has. Tests of a missing one skip with a notice, except in CI.

const fs = require('node:fs');
const path = require('node:path');
const { prefixOf } = require('../../scripts/conda-forge');

// Debian has no MongoDB. `node scripts/conda-forge.js mongodb` puts one there.
process.env.PATH += path.delimiter + path.join(prefixOf('mongodb'), 'bin');

const folders = process.env.PATH.split(path.delimiter);
const isOnPath = (...names) =>
  names.some((name) => folders.some((folder) => fs.existsSync(path.join(folder, name))));

/** `describe`, or `describe.skip` if something is `missing`. */
function describeUnless(missing) {
  if (!missing) return describe;
  if (process.env.FAULTLINE_REQUIRE_TOOLS === '1')
    throw new Error(`Stores can't be tested without ${missing}.`);
  return (name, body) => {
    // Jest shows no console output of a file whose tests are all skipped.
    process.stderr.write(`Skipped the tests of "${name}": they need ${missing}.\n`);
    describe.skip(name, body);
  };
}

const basics =
  (process.platform !== 'linux' && 'Linux') || (!isOnPath('cc', 'gcc', 'clang') && 'a C compiler');
const noPostgres = basics || (!isOnPath('postgres') && !fs.existsSync('/usr/lib/postgresql') && 'Postgres');
const noRedis = basics || (!isOnPath('redis-server', 'valkey-server') && 'Redis');
const noMariadb = basics || (!isOnPath('mariadbd') && !fs.existsSync('/usr/sbin/mariadbd') && 'MariaDB');
const noMongodb = basics || (!isOnPath('mongod') && 'MongoDB');

module.exports = {
  describeUnless,
  describeWithMariadb: describeUnless(noMariadb),
  describeWithMongodb: describeUnless(noMongodb),
  describeWithPostgres: describeUnless(noPostgres),
  describeWithRedis: describeUnless(noRedis),
  describeWithStores: describeUnless(noPostgres || noRedis),
};
