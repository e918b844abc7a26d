const fs = require('node:fs');
const path = require('node:path');
const { scenario } = require('jest-faultline');
const { sleep } = require('../support/helpers');

const PACKAGES = {
  pool: `
    const crypto = require('node:crypto');
    const pool = Buffer.alloc(64);
    let at = pool.length;
    exports.use = () => {
      if (at === pool.length) crypto.randomFillSync(pool), (at = 0);
      return pool[at++];
    };`,
  timer: `
    var interval = null;
    exports.use = () => void (interval ??= setInterval(() => Math.random(), 3));`,
  lazy: `
    let manifest;
    exports.use = () => (manifest ??= require('node:fs').promises.readFile(__filename)).then(({ length }) => length);`,
  registry: `
    class Registry { names = new Set(); byName = {}; list = []; }
    const registry = new Registry();
    exports.use = () => [
      registry.names.add(Math.random()).size,
      registry.list.push(1),
      Object.keys(Object.assign(registry.byName, { [Math.random()]: 1 })).length,
    ];`,
  statics: `
    module.exports = class Ids { static last = 0; static use() { return ++Ids.last; } };`,
  settings: `
    let prefix = 'none', count = 0;
    exports.configure = (given) => (prefix = given);
    exports.use = () => prefix + ++count;`,
  bundle: `
    var once = (fn, result) => () => (fn && (result = fn((fn = 0))), result);
    var table;
    var init = once(() => { table = { size: 7 }; });
    exports.use = () => (init(), table.size);`,
  glue: `
    let engine;
    exports.setEngine = function (given) { engine = given; };
    exports.size = () => engine.size;`,
  client: `
    const glue = require('./glue.js');
    exports.use = ((isReady) => () => (isReady || glue.setEngine({ size: 5 }), (isReady = true), glue.size()))();`,
  host: `
    const plugins = (exports.plugins = []);
    exports.use = () => (require('./plugin.js'), plugins.length);`,
  extensible: `
    const dates = (module.exports = Object.assign(() => {}, { locales: {} }));
    const plugin = () => (dates.week = () => 7);
    dates.use = () => (plugin.isInstalled || plugin(), (plugin.isInstalled = true), dates.week());`,
  plugin: `require('./host.js').plugins.push('one');`,
};

const folder = fs.mkdtempSync(path.join(require('node:os').tmpdir(), 'faultline-'));
const fileOf = (name) => path.join(folder, 'node_modules', `${name}.js`);
fs.mkdirSync(path.join(folder, 'node_modules'));
for (const [name, code] of Object.entries(PACKAGES)) fs.writeFileSync(fileOf(name), code);
afterAll(() => fs.rmSync(folder, { recursive: true }));

const using = (library, results = []) =>
  scenario({ runs: 3, seed: 1 }, async (sim) => {
    sim.node('a', async (node) => {
      results.push(await library.use());
      await sleep(10);
      node.log(results.at(-1), Math.random());
    });
    await sleep(20);
  });

test.each(['pool', 'timer', 'lazy', 'registry', 'statics'])(
  'a shared package that keeps a %s repeats from its seed',
  (name) => expect(using(require(fileOf(name)))).toBeDeterministic(),
);

test('what the test sets between runs stays', async () => {
  const settings = require(fileOf('settings'));
  const results = [];
  for (const prefix of ['a', 'b']) {
    settings.configure(prefix);
    await using(settings, results).check();
  }
  expect(results).toEqual(['a1', 'a1', 'a1', 'b1', 'b1', 'b1']);
});

test.each([
  ['a bundle makes only once', 'bundle', 7],
  ['one file hands to another only once', 'client', 5],
  ['a plug-in adds only once', 'extensible', 7],
  ['a module does as it loads', 'host', 1],
])('what %s is not taken away', async (_, name, result) => {
  const results = [];
  await expect(using(require(fileOf(name)), results)).toHold();
  expect(results).toEqual([result, result, result]);
});
