const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { scenario, shareModule } = require('jest-faultline');
const { customAlphabet, nanoid } = require('nanoid');
const uuid = require('uuid');
const { messageOf, sleep } = require('../support/helpers');
const { nextTicket } = require('./fixtures/tickets');

shareModule('./fixtures/tickets');

let boots = 0;

const logging = (make) =>
  scenario({ runs: 2, seed: 1 }, async (sim) => {
    for (const name of ['a', 'b']) sim.node(name, (node) => node.log(make(), make(), Math.random()));
    await sleep(10);
  });

describe.each([
  ['uuid.v1', () => uuid.v1()],
  ['uuid.v4', () => uuid.v4()],
  ['uuid.v6', () => uuid.v6()],
  ['uuid.v7', () => uuid.v7()],
  ['nanoid', nanoid],
  ["nanoid's customAlphabet", customAlphabet('abcdef', 20)],
])('%s', (_, makeId) => {
  test('gives the same ids in each run of a seed, whatever was made in between', async () => {
    makeId();
    await expect(logging(() => makeId())).toBeDeterministic();
  });

  test('gives no id twice, in nodes or outside', async () => {
    const ids = [makeId(), makeId()];
    await logging(() => ids.push(makeId())).run({ seed: 1 });
    expect(new Set(ids).size).toBe(6);
  });
});

test('a package that draws as it loads shifts no random numbers of the run that loads it', async () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-'));
  const file = path.join(folder, 'node_modules', 'salted.js');
  fs.mkdirSync(path.dirname(file));
  fs.writeFileSync(file, 'exports.salt = Math.random();');
  try {
    await expect(logging(() => typeof jest.requireActual(file).salt)).toBeDeterministic();

    const salts = [];
    await logging(() => jest.isolateModules(() => void salts.push(jest.requireActual(file).salt))).run({
      seed: 1,
    });
    expect(new Set(salts).size).toBe(4);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
});

describe('toBeDeterministic() names', () => {
  test('a module that keeps a counter', async () => {
    const message = await messageOf(expect(logging(nextTicket)).toBeDeterministic());
    expect(message).toMatch(
      /A run changes these variables.*\n +\.\/test\/libraries\/fixtures\/tickets\.js: issued\n/,
    );
    expect(message).not.toMatch(/uuid|nanoid/);
  });

  test('a variable of the test file', async () => {
    const counting = scenario({ runs: 1 }, (sim) => void sim.node('a', (node) => node.log(++boots)));
    expect(await messageOf(expect(counting).toBeDeterministic())).toContain('module-state.test.js: boots\n');
  });

  test('a module that only the first run loaded', async () => {
    const message = await messageOf(
      expect(logging(() => jest.requireActual('./fixtures/heartbeat'))).toBeDeterministic(),
    );
    expect(message).toMatch(
      /Only the first run loaded these.*\n +\.\/test\/libraries\/fixtures\/heartbeat\.js\n/,
    );
  });
});
