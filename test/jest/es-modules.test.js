// Each program runs in Node and in two boots, and must log the same in all three.

const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const fc = require('fast-check');
const { sim } = require('jest-faultline');

const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'es-modules-')));
afterAll(() => fs.rmSync(root, { recursive: true }));

let programs = 0;
function write(files) {
  const folder = path.join(root, String(programs++));
  const all = {
    'package.json': '{ "type": "module" }',
    'log.cjs': "module.exports = (...words) => console.log(words.join(' '));",
    ...files,
  };
  for (const [name, text] of Object.entries(all)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
  return path.join(
    folder,
    Object.keys(files).find((name) => name.startsWith('main.')),
  );
}

async function logOfBoot(main) {
  const lines = [];
  const log = path.join(path.dirname(main), 'log.cjs');
  sim.node(`n${programs++}`, (node) => {
    node.require(log);
    node.require('node:module').createRequire(log).cache[log].exports = (...words) =>
      lines.push(words.join(' '));
    // It would otherwise exit, and be restarted.
    setInterval(() => {}, 60_000);
    return node.main(main);
  });
  await sim.clock.advance(1_000);
  return lines;
}

const logOfNode = (main) =>
  execFileSync(process.execPath, ['--no-warnings', main], { encoding: 'utf8' }).trimEnd().split('\n');

const LOG = "import log from './log.cjs';";
const SLEEP = 'await new Promise((done) => setTimeout(done, 5));';

const PROGRAMS = {
  'an await holds up its importers, and not their other imports': {
    'main.js': `${LOG} log('main', slow); import { slow } from './slow.js'; import './quick.js'; import './old.cjs';`,
    'slow.js': `${LOG} log('slow begins'); export let slow = 1; ${SLEEP} slow++; log('slow ends');`,
    'quick.js': `${LOG} log('quick');`,
    'old.cjs': "require('./log.cjs')('old');",
  },
  'each form of await': {
    'main.js': `${LOG} import './bare.js';
      async function* count() { yield 1; yield 2; yield 3; }
      outer: for await (const n of count()) { if (n === 2) continue outer; log(n); }
      try { await Promise.reject(new Error('no')); } catch ({ message }) { log(message); } finally { log(await 4 + 1); }
      export const { a, b = await 7 } = await { a: 6 };
      log(a, b, typeof this, \`\${await 8}\`);`,
    'bare.js': "(await import('./log.cjs')).default(await (0));",
  },
  'a cycle sees functions and re-exports before their module has run': {
    'main.js': `${LOG} import { early } from './index.js'; log(early);`,
    'index.js': `export * from './user.js'; export { twice as double } from './math.js'; export * as math from './math.js';
      import { base } from './math.js'; export default function name() { return base(); }`,
    'user.js': `import name, { double, math } from './index.js'; export const early = [name(), double(2), math.twice(3)];`,
    'math.js': "export function twice(n) { return 2 * n; } export function base() { return 'base'; }",
  },
  'a failed module fails each import of it, and runs once': {
    'main.js': `${LOG} for (const id of ['./via.js', './bad.js', './via.js', './lost.js', './none.js', './lost.js'])
      await import(id).catch((error) => log(error.code ?? error.message));`,
    'via.js': `${LOG} import './bad.js'; log('never');`,
    'bad.js': `${LOG} log('bad'); ${SLEEP} throw new Error('broken');`,
    'lost.js': "import './never.js'; import './none.js';",
    'never.js': `${LOG} log('never');`,
  },
  'import() of URLs, queries and JSON': {
    'main.js': `${LOG} const url = new URL('./a b.js', import.meta.url);
      const all = [await import(url), await import('./a%20b.js'), await import(url + '?v=1'), await import('./a b.js?v=1')];
      log(all.map((each) => each.next()), all[2].url.split('/').pop(), all[0] === all[1]);
      log((await import('./data.json', { with: { type: 'json' } })).default.port, data.port);
      import data from './data.json' with { type: 'json' };
      log(typeof (await import('node:path')).join, typeof (await import('path')).default.join);`,
    'a b.js': 'let n = 0; export const next = () => ++n; export const { url } = import.meta;',
    'data.json': '{ "port": 80 }',
  },
  'import() from CommonJS, plain and hidden': {
    'main.cjs': `const log = require('./log.cjs'); const file = require('node:url').pathToFileURL(__dirname + '/count.js').href;
      const loader = { import(id) { return import(id); } }; // import('./none.js')
      const code = 'return import(id)';
      (async () => {
        log("import('text')", 'Function(' + code);
        for (const load of [loader.import, new Function('id', code), Function('return (id) => import(id)')(), (id) => eval('import(id)'), require('loader')])
          log((await load(file)).next());
      })();`,
    'count.js': `${SLEEP} let n = 0; export const next = () => ++n;`,
    'node_modules/loader/index.js': 'module.exports = (id) => import(id);',
  },
  "a module's own variables may have the names that CommonJS uses": {
    'main.js': `${LOG} import * as all from './names.js'; log(JSON.stringify([all.held, all.alias, all.read(), all.again]));`,
    'names.js': `const exports = { exports: 1 }, module = 2, require = 3; class Object {}
      export const held = { exports, module, require }; export { exports as alias };
      export function read() { const { exports } = held; return exports.exports; }
      export { default as again } from './other.js';`,
    'other.js': 'export default 4;',
  },
  'import.meta': {
    'main.js': `${LOG} const { url, dirname, filename, resolve } = import.meta;
      log(url, dirname, filename, resolve('./none.js'), resolve('fs'), resolve('node:fs'), resolve('dual'));`,
    'node_modules/dual/package.json': '{ "exports": { "import": "./new.mjs", "require": "./old.js" } }',
    'node_modules/dual/new.mjs': '',
    'node_modules/dual/old.js': '',
  },
  'CommonJS as an ES module sees it': {
    'main.js': `${LOG} import compiled, { named } from './compiled.cjs'; import * as all from './function.cjs';
      import dual from 'dual'; import { createRequire } from 'node:module'; import { named as passed } from './pass.js';
      const require = createRequire(import.meta.url);
      log(compiled.default, named, passed, typeof all, all.default(), all.extra, dual, require('dual'));
      log(require('./compiled.cjs') === compiled, (await import('./compiled.cjs')).default === compiled);`,
    'pass.js': "export * from './compiled.cjs';",
    'compiled.cjs': "exports.__esModule = true; exports.default = 'default'; exports.named = 'named';",
    'function.cjs': "module.exports = () => 'called'; module.exports.extra = 1;",
    'node_modules/dual/package.json': '{ "exports": { "import": "./new.mjs", "require": "./old.js" } }',
    'node_modules/dual/new.mjs': "export default await 'imported';",
    'node_modules/dual/old.js': "module.exports = 'required';",
  },
};

test.each(Object.keys(PROGRAMS))('%s', async (name) => {
  const main = write(PROGRAMS[name]);
  const expected = logOfNode(main);
  expect([await logOfBoot(main), await logOfBoot(main)]).toEqual([expected, expected]);
});

test('any graph of modules runs in the order that Node gives it', async () => {
  const module = fc.record({ imports: fc.uniqueArray(fc.nat(5), { maxLength: 3 }), sleeps: fc.boolean() });
  const graphs = fc.sample(fc.array(module, { minLength: 6, maxLength: 6 }), { seed: 1, numRuns: 25 });
  const files = { 'main.js': graphs.map((_, g) => `await import('./g${g}m0.js');`).join('\n') };
  graphs.forEach((graph, g) =>
    graph.forEach(({ imports, sleeps }, m) => {
      const head = imports.map((other) => `import './g${g}m${other}.js';`).join('');
      const pause = sleeps ? `await new Promise(setImmediate); log(${g}, ${m}, 'ends');` : '';
      files[`g${g}m${m}.js`] = `${LOG} ${head} log(${g}, ${m}); ${pause}`;
    }),
  );
  const main = write(files);
  const expected = logOfNode(main);
  expect(await logOfBoot(main)).toEqual(expected);
});

test('node.main() gives a promise of the exports if the file awaits, and only that file is the main one', async () => {
  const main = write({
    'main.ts': `import { isMain } from './other.js'; ${SLEEP} export const mains: boolean[] = [import.meta.main, isMain];`,
    'other.ts': 'export const isMain = import.meta.main;',
  });
  expect((await sim.node('a', () => {}).main(main)).mains).toEqual([true, false]);
});

test('require loads an ES module, but none that leads to an await', () => {
  const main = write({
    'main.js': "import './slow.js';",
    'slow.js': SLEEP,
    'plain.js': "const value = 1; export { value as 'module.exports' };",
  });
  const node = sim.node('a', () => {});
  expect(node.require(path.join(main, '../plain.js'))).toBe(1);
  expect(() => node.require(main)).toThrow(/top-level await. Load it with import\(\) or node.main\(\)/);
  expect(() => require(main)).toThrow(/slow.js has a top-level await/);
});

test('a file that its tsconfig builds as CommonJS runs its imports in place, and keeps import() as tsc does', async () => {
  const program = (module) =>
    write({
      'package.json': '{}',
      'tsconfig.json': JSON.stringify({ compilerOptions: { module } }),
      'main.ts': `${LOG} log('main'); import './other'; void import('./compiled.cjs').then((m) => log(typeof m.default));`,
      'other.ts': `${LOG} log('other');`,
      'compiled.cjs': "exports.__esModule = true; exports.default = 'default';",
    });
  expect(await logOfBoot(program('commonjs'))).toEqual(['main', 'other', 'string']);
  expect(await logOfBoot(program('nodenext'))).toEqual(['main', 'other', 'object']);
  expect(await logOfBoot(program('esnext'))).toEqual(['other', 'main', 'string']);
});

test("a tsconfig's paths and baseUrl, and a package's imports, need no mapper", async () => {
  const ids = ['@/one.js', '@/folder', 'exact', 'folder', '#src/one.js', '#src/one.ts', '#picked', 'redis'];
  const main = write({
    'package.json': JSON.stringify({
      type: 'module',
      imports: { '#src/*': './src/*', '#picked': { node: './src/one.js', default: './none.js' } },
    }),
    'tsconfig.json': '\uFEFF{ "extends": "./config/base", /* a comment */ }',
    'config/base.json': JSON.stringify({
      compilerOptions: { baseUrl: '../src', paths: { '@/*': ['none/*', '*'], exact: ['one.ts'] } },
    }),
    'main.ts': `${LOG} for (const id of ${JSON.stringify(ids)}) log((await import(id)).default);`,
    'src/one.ts': "export default 'one';",
    'src/folder/index.ts': "export default 'folder';",
    'src/redis.ts': "export default 'own';",
    'node_modules/redis/index.js': "module.exports = 'package';",
  });
  expect(await logOfBoot(main)).toEqual(['one', 'folder', 'one', 'folder', 'one', 'one', 'one', 'package']);
});
