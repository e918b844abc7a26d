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

describe('real files', () => {
  test('those that a run wrote have virtual times, also after a rename', async () => {
    const start = sim.node('a', () => {}).run(Date.now);
    fs.writeFileSync(`${real}/a`, 'x');
    fs.mkdirSync(`${real}/lock`);
    await sim.clock.advance(5_000);
    await fs.promises.appendFile(`${real}/a`, 'y');
    await fs.promises.rename(`${real}/a`, `${real}/b`);
    await sim.clock.advance(5_000);
    expect(() => fs.mkdirSync(`${real}/lock`)).toThrow('EEXIST');
    expect(await fs.promises.stat(`${real}/b`)).toMatchObject({ birthtimeMs: start, mtimeMs: start + 5_000 });
    expect(fs.statSync(`${real}/lock`, { bigint: true }).mtimeMs).toBe(BigInt(start));
    fs.utimesSync(`${real}/b`, 1, 2);
    expect(fs.statSync(`${real}/b`).mtimeMs).toBe(2_000);
  });

  test('mkdtemp follows the seed, and gives each run an empty folder', async () => {
    const made = [];
    const makes = scenario({}, async () => {
      const folder = await fs.promises.mkdtemp(`${real}/t-`);
      fs.writeFileSync(`${folder}/f`, '', { flag: 'wx' });
      made.push([folder, fs.mkdtempSync(`${real}/t-`)]);
    });
    for (const seed of [1, 1, 2]) expect((await makes.run({ seed })).error).toBeUndefined();
    expect(made[1]).toEqual(made[0]);
    expect(new Set(made.flat()).size).toBe(4);
  });
});
