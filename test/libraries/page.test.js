const fs = require('node:fs');
const path = require('node:path');
const { devDependencies } = require('../../package.json');
const systems = require('./systems');

const docs = path.join(__dirname, '../../docs');
const page = fs.readFileSync(path.join(docs, 'libraries.md'), 'utf8');
const rows = [...page.matchAll(/^\| `([^`]+)` *\|(.*)\| \[.*\]\((.*)\) *\|$/gm)].map(
  ([, name, setUp, link]) => ({
    name,
    setUp,
    file: path.join(docs, link),
  }),
);

/** The text of a file, and of those of this repository that it loads. */
function sourceBehind(file, seen = new Set()) {
  if (seen.has(file)) return '';
  seen.add(file);
  const text = fs.readFileSync(file, 'utf8');
  const loaded = [...text.matchAll(/'(\.\.?\/[\w./-]+)'/g)]
    .flatMap(([, id]) => ['.ts', '.js', '/index.js'].map((end) => path.join(path.dirname(file), id + end)))
    .filter((other) => fs.existsSync(other));
  return text + loaded.map((other) => sourceBehind(other, seen)).join('');
}

const isOfSystems = ({ file }) => file.endsWith('under-faults.test.js');

test('the page has a row for each system, and says which ones need node.require', () => {
  const listed = rows.filter(isOfSystems).map(({ name, setUp }) => [name, setUp.includes('node.require')]);
  const tested = Object.entries(systems).map(([name, { isPrivate = false }]) => [name, isPrivate]);
  expect(Object.fromEntries(listed)).toEqual(Object.fromEntries(tested));
});

test.each(rows.filter((row) => !isOfSystems(row)))('the test of $name loads it', ({ name, file }) => {
  expect(devDependencies[name]).toBeDefined();
  expect(file).toMatch(/\.test\.[jt]s$/);
  expect(sourceBehind(file)).toMatch(new RegExp(`['"]${name}['"/]`));
});
