const fs = require('node:fs');
const path = require('node:path');
const systems = require('./systems');

const read = (file) => fs.readFileSync(path.join(__dirname, '../..', file), 'utf8');

const [list] = /## Tested packages[^#]*/.exec(read('docs/libraries.md'));
const listed = [...list.matchAll(/`([^`]+)`/g)].map(([, name]) => name);

const OTHER_TESTS = [
  'test/libraries/libraries.test.ts',
  'test/stores/clients',
  'examples/grpc-bank',
  'examples/nestjs/src',
  'examples/power-loss',
  'examples/lockfile',
];

function sourceOf(place) {
  const full = path.join(__dirname, '../..', place);
  if (fs.statSync(full).isFile()) return read(place);
  return fs
    .readdirSync(full)
    .map((name) => sourceOf(path.join(place, name)))
    .join('');
}

test('the page lists each system', () => {
  expect(listed).toEqual(expect.arrayContaining(Object.keys(systems)));
});

test.each(listed.filter((name) => !(name in systems)))('a test loads %s', (name) => {
  expect(OTHER_TESTS.map(sourceOf).join('')).toMatch(new RegExp(`['"]${name}['"/]`));
});
