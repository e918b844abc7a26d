const { promisify } = require('node:util');
const shared = require('bcryptjs');
const { scenario, sim } = require('jest-faultline');

/** The hash of "U*U", on which bcrypt and bcryptjs agree. */
const KNOWN = '$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW';

async function inRun(seed, work) {
  let result;
  const { error } = await scenario({}, async (sim) => {
    const node = sim.client('api');
    result = await node.run(() => work(node));
  }).run({ seed });
  if (error) throw error;
  return result;
}

async function inEachWay(bcrypt) {
  return [
    bcrypt.hashSync('secret', 4),
    bcrypt.hashSync('secret', bcrypt.genSaltSync(4)),
    await bcrypt.hash('secret', 4),
    await bcrypt.hash('secret', await bcrypt.genSalt(4)),
    await promisify(bcrypt.hash)('secret', await promisify(bcrypt.genSalt)(4)),
  ];
}

describe.each([
  ['a node loads', (node) => inEachWay(node.require('bcryptjs'))],
  ['the test imports', () => inEachWay(shared)],
  ['an ES module imports', (node) => node.require('./fixtures/sign-up.mjs').hashes('secret')],
])('the bcrypt that %s', (_, hashes) => {
  test('gives true hashes, each with a salt of its own', async () => {
    const made = await inRun(1, hashes);

    expect(new Set(made).size).toBe(made.length);
    for (const hash of made) expect(shared.hashSync('secret', hash.slice(0, 29))).toBe(hash);
  });

  test('has few salts over many seeds, but more than one', async () => {
    const series = new Set();
    for (let seed = 0; seed < 8; seed++) series.add(String(await inRun(seed, hashes)));

    expect(series.size).toBe(2);
  });
});

test('a wrong password is refused, whatever was hashed or compared before', async () => {
  const bcrypt = sim.client('api').require('bcryptjs');
  const hash = await bcrypt.hash('right', 4);

  for (let round = 0; round < 2; round++) {
    expect([await bcrypt.compare('right', hash), await bcrypt.compare('wrong', hash)]).toEqual([true, false]);
    expect([bcrypt.compareSync('U*U', KNOWN), bcrypt.compareSync('right', KNOWN)]).toEqual([true, false]);
  }
  expect(await bcrypt.hash('U*U', KNOWN.slice(0, 29))).toBe(KNOWN);
});

test("bad arguments get the package's own errors", async () => {
  const bcrypt = sim.client('api').require('bcryptjs');

  await expect(bcrypt.hash(undefined, 4)).rejects.toThrow('Illegal arguments: undefined, number');
  await expect(bcrypt.hash('secret', 'salt')).rejects.toThrow('Invalid salt version');
  await expect(bcrypt.hash('secret', `$2b$99$${'a'.repeat(22)}`)).rejects.toThrow('Illegal number of rounds');
  expect(await bcrypt.compare('secret', '')).toBe(false);
});

test('a run that computes a hash goes as one that knows it does', () =>
  expect(
    scenario({ runs: 2, seed: 1 }, async (sim) => {
      const node = sim.client('api');
      await node.run(async () => {
        const bcrypt = node.require('bcryptjs');
        node.log(await bcrypt.hash('only here', 4), await bcrypt.compare('nor here', KNOWN), Math.random());
      });
    }),
  ).toBeDeterministic());
