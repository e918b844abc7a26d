// The first test must be the file's first use of `sim`.

const fs = require('node:fs');
const path = require('node:path');
const { scenario, sim } = require('jest-faultline');

afterEach(() => jest.restoreAllMocks());

test("a spy from before the first simulation takes nothing with it when it's restored", () => {
  for (const name of ['existsSync', 'lstatSync', 'readdirSync'])
    jest.spyOn(fs, name).mockReturnValue(undefined);
  const node = sim.node('a', () => {});
  jest.restoreAllMocks();

  node.run(() => {
    process.chdir(__dirname);
    expect(fs.existsSync(path.basename(__filename))).toBe(true);
    expect(fs.readdirSync('.')).toContain(path.basename(__filename));
  });
});

test('recordings are saved past spies', async () => {
  const names = ['mkdirSync', 'openSync', 'readFileSync', 'renameSync', 'statSync', 'writeFileSync'];
  const broken = scenario({ runs: 1 }, () => sim.invariant('never', () => false));
  const spies = names.map((name) => jest.spyOn(fs, name).mockReturnValue(undefined));
  const folders = [
    (await broken.check()).failure.recording,
    (await broken.run({ seed: 1, record: true })).recording,
  ];
  const written = spies.at(-1).mock.calls.length;
  jest.restoreAllMocks();

  expect(written).toBe(0);
  for (const folder of folders) {
    expect(fs.readdirSync(folder)).not.toEqual([]);
    fs.rmSync(folder, { recursive: true });
  }
});
