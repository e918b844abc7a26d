import { scenario, sim } from 'jest-faultline';
import fs from 'node:fs';
import os from 'node:os';
import { contents } from './support';

const { writeFileSync: captured } = fs;
const real = fs.mkdtempSync(`${os.tmpdir()}/volumes-`);
afterAll(() => fs.rmSync(real, { recursive: true }));

test('each node has its own files, and so has the test', () => {
  sim.volume('/data');
  const [a, b] = ['a', 'b'].map((name) => sim.node(name, () => captured(`/data/${name}`, name)));
  expect([a.run(contents), b.run(contents), contents()]).toEqual([{ a: 'a' }, { b: 'b' }, {}]);
});

test('a volume starts from a real folder in each run, and nothing reaches the disk', async () => {
  const folder = `${real}/start`;
  fs.mkdirSync(`${folder}/d`, { recursive: true });
  fs.writeFileSync(`${folder}/d/f`, 'real');
  fs.symlinkSync('d/f', `${folder}/link`);
  const changes = scenario({}, async (sim) => {
    sim.volume(folder, { from: folder });
    const node = sim.node('a', () => {});
    sim.faults.restart(node);
    await node.run(async () => {
      expect(await fs.promises.readFile(`${folder}/link`, 'utf8')).toBe('real');
      await fs.promises.writeFile(`${folder}/d/f`, 'changed');
      await fs.promises.cp(`${folder}/d`, `${folder}/copy`, { recursive: true });
      await fs.promises.rm(folder, { recursive: true });
      expect(fs.existsSync(folder)).toBe(false);
      fs.mkdirSync(folder);
      expect(fs.readdirSync(folder)).toEqual([]);
    });
  });
  for (const seed of [1, 2]) expect((await changes.run({ seed })).error).toBeUndefined();
  expect(fs.readdirSync(folder)).toEqual(['d', 'link']);
  expect(fs.readFileSync(`${folder}/d/f`, 'utf8')).toBe('real');
});

test('a rename or link across the border is EXDEV', () => {
  fs.writeFileSync(`${real}/f`, '');
  sim.volume('/data');
  sim.volume('/data/inner');
  fs.writeFileSync('/data/f', '');
  for (const move of [fs.renameSync, fs.linkSync]) {
    expect(() => move('/data/f', `${real}/g`)).toThrow('EXDEV');
    expect(() => move(`${real}/f`, '/data/g')).toThrow('EXDEV');
    expect(() => move('/data/f', '/data/inner/g')).toThrow('EXDEV');
  }
});

test('the folders above a volume seem to exist', async () => {
  sim.volume(`${real}/no/such/folder`);
  fs.mkdirSync(`${real}/no/such`, { recursive: true });
  await fs.promises.mkdir(`${real}/no/such/folder/a/b`, { recursive: true });
  expect(fs.realpathSync(`${real}/no/such/folder/a`)).toBe(`${fs.realpathSync(real)}/no/such/folder/a`);
  expect(() => fs.writeFileSync(`${real}/no/f`, '')).toThrow('EROFS');
});

// A volume can't cover the project itself.
(process.cwd().startsWith(os.tmpdir()) ? test.skip : test)(
  'a node can load modules with a volume over the temporary folder',
  () => {
    sim.volume(os.tmpdir());
    sim.node('a', (node) => node.require('./support'));
    expect(sim.events.filter(({ kind }) => kind === 'disk')).toEqual([]);
  },
);

test('operations take the persist delay, are events, and stamp the virtual time', async () => {
  sim.volume('/data');
  const node = sim.node('a', () => {}, { delays: { persist: 10 } });
  const start = Date.now();
  await node.run(() => fs.promises.writeFile('/data/f', 'x'));
  const events = sim.events.filter(({ kind }) => kind === 'disk');
  expect(events.map(({ time, type, detail }) => `${time} ${type} ${detail}`)).toEqual([
    '10 create /data/f',
    '20 write /data/f',
    '30 close /data/f',
  ]);
  expect(node.run(() => fs.statSync('/data/f'))).toMatchObject({
    birthtimeMs: start + 10,
    mtimeMs: start + 20,
  });
});

test('a watcher hears of what another node does to a shared volume, until it crashes', async () => {
  sim.volume('/data', { shared: true });
  const seen = [];
  sim.node('a', () => fs.watch('/data', { recursive: true }, (type, name) => seen.push(`${type} ${name}`)));
  const b = sim.node('b', () => fs.mkdirSync('/data/d/e', { recursive: true }));
  await sim.clock.advance(10);
  sim.faults.crash('a');
  b.run(() => fs.mkdirSync('/data/later'));
  await sim.clock.advance(10);
  expect(seen).toEqual(['rename d', 'rename d/e']);
});

test('bad input is refused', () => {
  sim.volume('/data');
  expect(() => sim.volume('/data/')).toThrow('already a volume at "/data"');
  expect(() => sim.volume('')).toThrow('must be a path');
  expect(() => sim.volume('.')).toThrow("would hide the project's own files");
  expect(() => sim.volume('/b', { share: true } as never)).toThrow('Did you mean "shared"?');
  expect(() => sim.volume('/b', { from: `${real}/none` })).toThrow('the path of a real folder');
  fs.writeFileSync('/data/f', '');
  expect(() => fs.truncateSync('/data/f', 2 ** 40)).toThrow('EFBIG');
});

test('a volume is refused once a node has used its folder', () => {
  sim.node('a', () => fs.existsSync('/data/settings'));
  sim.volume('/other');
  expect(() => sim.volume('/data')).toThrow('too late: node "a" has already used "/data/settings"');
});

test("the test's own mkdtemp is real, follows the seed, and passes over a name that is taken", async () => {
  const made = [];
  const makes = scenario({}, async () => void made.push(await fs.promises.mkdtemp(`${real}/t-`)));
  await makes.run({ seed: 1 });
  fs.rmdirSync(made[0]);
  await makes.run({ seed: 1 });
  await makes.run({ seed: 1 });
  expect(made[1]).toBe(made[0]);
  expect(made[2]).not.toBe(made[0]);
});
