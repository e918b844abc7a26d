const { scenario } = require('jest-faultline');

/** Gives what `use` returns in the one boot of a new run. */
async function inRun(use) {
  let result;
  const { error } = await scenario(
    {},
    (sim) => void sim.node('a', (node) => void (result = use(node, sim))),
  ).run({ seed: 1 });
  expect(error).toBeUndefined();
  return result;
}

const load = (node) => node.require('mime-types');

test("a boot takes over an ended run's tables of media types, and never a live one's", async () => {
  const earlier = await inRun(load);
  const [own, others] = await inRun((node, sim) => [load(node), load(sim.node('b', () => {}))]);
  expect(own === earlier).toBe(true);
  expect(others === own).toBe(false);
  expect(others.extensions['text/html']).not.toBe(own.extensions['text/html']);
});

test.each([
  ['a new entry', (mime) => (mime.types.zzz = 'a/b'), (mime) => mime.lookup('zzz')],
  ['a deleted entry', (mime) => delete mime.types.html, (mime) => mime.lookup('html')],
  [
    'a reordered list',
    (mime) => mime.extensions['text/html'].reverse(),
    (mime) => mime.extension('text/html'),
  ],
  ['a replaced function', (mime) => (mime.charset = () => 'x'), (mime) => mime.contentType('html')],
  ['a marked function', (mime) => (mime.lookup[Symbol.for('m')] = 1), (mime) => mime.lookup[Symbol.for('m')]],
  ['a frozen table', (mime) => Object.freeze(mime.types), (mime) => Object.isFrozen(mime.types)],
  ['a changed database', (_, db) => (db['image/png'].charset = 'x'), (mime) => mime.charset('image/png')],
])('%s never reaches a later run', async (_, change, read) => {
  const before = await inRun((node) => read(load(node)));
  const changed = await inRun((node) => (change(load(node), node.require('mime-db')), read(load(node))));
  expect(changed).not.toEqual(before);
  expect(await inRun((node) => read(load(node)))).toEqual(before);
});

test('the tables are made from the database as the boot has changed it', async () => {
  await inRun(load);
  const extended = await inRun((node) => {
    const db = node.require('mime-db');
    db['a/b'] = { extensions: ['zzz'] };
    const found = load(node).lookup('zzz');
    delete db['a/b'];
    return found;
  });
  expect([extended, await inRun((node) => load(node).lookup('zzz'))]).toEqual(['a/b', false]);
});
