import { once } from 'node:events';
import fs from 'node:fs';
import fsp from 'node:fs/promises';
import net from 'node:net';
import os from 'node:os';
import { Writable } from 'node:stream';
import { createTracing } from 'node:trace_events';
import { promisify } from 'node:util';
import { WASI } from 'node:wasi';
import { faultSchedule, scenario, sim } from 'jest-faultline';
import { sleep } from '../../support/helpers';
import { sync } from './support';

let real: string;
const at = (name: string) => `${real}/${name}`;
const read = (name: string) => fs.readFileSync(at(name), 'utf8');
const idle = (name = 'a') => sim.node(name, () => {});

function makeFolder() {
  real = fs.mkdtempSync(`${os.tmpdir()}/own-disk-`);
  fs.mkdirSync(at('d'));
  fs.writeFileSync(at('d/inner'), 'inner');
  fs.writeFileSync(at('f'), 'precious');
  fs.symlinkSync('f', at('link'));
}
const removeFolder = () => fs.rmSync(real, { recursive: true });
beforeEach(makeFolder);
afterEach(removeFolder);

function state() {
  return fs
    .readdirSync(real, { recursive: true, encoding: 'utf8' })
    .sort()
    .map((name) => {
      const stats = fs.lstatSync(at(name));
      return [name, stats.mode, stats.uid, stats.mtimeMs, stats.isFile() && read(name)];
    });
}

async function inNode(work: () => unknown, seed = 1) {
  return scenario({}, (sim) => sim.node('a', () => {}).run(work)).run({ seed });
}

const calls: [string, () => unknown[]][] = [
  ['writeFile', () => [at('link'), 'x']],
  ['appendFile', () => [at('f'), 'x']],
  ['truncate', () => [at('f'), 1]],
  ['unlink', () => [Buffer.from(at('f'))]],
  ['rm', () => [new URL(`file://${at('d')}`), { recursive: true }]],
  ['rename', () => [at('d'), at('e')]],
  ['copyFile', () => [at('d/inner'), at('f')]],
  ['cp', () => [at('d'), at('e'), { recursive: true }]],
  ['link', () => [at('f'), at('g')]],
  ['symlink', () => ['f', at('g')]],
  ['mkdir', () => [at('d/x/y'), { recursive: true }]],
  ['mkdtemp', () => [at('t-')]],
  ['chmod', () => [at('f'), 0o600]],
  ['chown', () => [at('f'), 12, 12]],
  ['utimes', () => [at('f'), 1, 1]],
  ['lutimes', () => [at('link'), 1, 1]],
];
const changes: [string, () => unknown][] = [
  ...calls.flatMap(([name, args]): [string, () => unknown][] => [
    [`${name}Sync`, () => fs[`${name}Sync`](...args())],
    [name, () => promisify(fs[name])(...args())],
    [`promises.${name}`, () => fsp[name](...args())],
  ]),
  ['a stream', () => once(fs.createWriteStream(at('f'), { flags: 'r+' }).end('x'), 'close')],
  ['a FileHandle', () => fsp.open(at('f'), 'r+').then((file) => file.write('x').then(() => file.close()))],
  ['a descriptor that only reads', () => fs.fchmodSync(fs.openSync(at('f'), 'r'), 0o600)],
  ['a relative path', () => (process.chdir(real), fs.rmSync('d/../f'))],
];

test.each(changes)("%s changes the node's disk, and not the real one", async (_, change) => {
  const before = state();
  const seen = [];
  const { error } = await inNode(async () => {
    seen.push(state());
    await sleep(1);
    await change();
    seen.push(state());
  });
  expect(error).toBeUndefined();
  expect(seen[1]).not.toEqual(seen[0]);
  expect(state()).toEqual(before);
});

test('a Unix socket leaves no real file', async () => {
  const before = state();
  const { error } = await inNode(() => once(net.createServer().listen(at('socket')), 'listening'));
  expect([error, state()]).toEqual([undefined, before]);
});

test('the writes that a node leaves waiting in a shared stream reach no real file', async () => {
  const saver = new Writable({ write: (chunk, _, done) => fs.writeFile(at('f'), chunk, done) });
  const { error } = await scenario({}, async (sim) => {
    sim.node('a', () => ['1', '2', '3'].forEach((text) => saver.write(text)));
    sim.faults.crash('a');
    await sleep(100);
    sim.node('b', () => ['4', '5', '6'].forEach((text) => saver.write(text)));
  }).run({ seed: 1 });
  await once(saver.end(), 'finish');
  expect([error, read('f')]).toEqual([undefined, 'precious']);
});

test.each<[string, () => unknown]>([
  ['WASI with preopens', () => new WASI({ version: 'preview1', preopens: { '/': real } })],
  ['trace_events.createTracing()', () => createTracing({ categories: ['node'] })],
])('%s is refused', async (api, use) => {
  const { error } = await inNode(use);
  expect(error?.message).toContain(`Node "a" used ${api}, which would reach the real disk.`);
});

test("a node's changes outlast its restart, and nobody else sees them", () => {
  const [a, b] = [idle('a'), idle('b')];
  a.run(() => {
    fs.appendFileSync(at('f'), '!');
    fs.renameSync(at('d'), at('e'));
  });
  sim.faults.crash(a, { how: 'kill' });
  sim.faults.restart(a);
  expect(a.run(() => [read('link'), read('e/inner'), fs.readdirSync(real)])).toEqual([
    'precious!',
    'inner',
    ['e', 'f', 'link'],
  ]);
  expect([b.run(() => read('f')), read('f')]).toEqual(['precious', 'precious']);
});

test('a power loss may undo what was not synced, back to the real file', async () => {
  const outcomes = async (work: () => void) => {
    const seen = new Set();
    for (let seed = 1; seed <= 30; seed++) {
      const { error } = await scenario({}, (sim) => {
        const node = sim.node('a', () => {});
        node.run(work);
        sim.faults.crash(node, { how: 'power' });
        sim.faults.restart(node);
        seen.add(node.run(() => (fs.existsSync(at('f')) ? read('f') : 'gone')));
      }).run({ seed });
      expect(error).toBeUndefined();
    }
    return [...seen].sort();
  };
  expect(await outcomes(() => fs.writeFileSync(at('f'), 'new'))).toEqual(
    expect.arrayContaining(['', 'new', 'precious']),
  );
  expect(await outcomes(() => fs.unlinkSync(at('f')))).toEqual(['gone', 'precious']);
  const save = () => {
    fs.writeFileSync(at('next'), 'new', { flush: true });
    fs.renameSync(at('next'), at('f'));
    sync(real);
  };
  expect(await outcomes(save)).toEqual(['new']);
});

test('the search finds an unsafe save with no volume, and names the file as on any machine', async () => {
  const saves = scenario({ seed: 1, faults: faultSchedule() }, async (sim) => {
    sim.node('app', () => {
      if (read('f') === '') throw new Error('The file is empty.');
      setInterval(() => fs.writeFileSync(at('f'), 'new'), 100);
    });
    await sim.clock.advance(1_000);
  });
  expect((await saves.check()).failure.report).toMatch(/The file is empty[^]*\$TMPDIR\/own-disk-XXXXXX\/f/);
  expect(read('f')).toBe('precious');
});

test("a node sees, and hears of, the test's writes", async () => {
  const heard = new Set();
  const node = sim.node('a', () => fs.watch(real, (_, name) => heard.add(name)));
  const start = node.run(() => fs.statSync(at('f')).mtimeMs);
  await sim.clock.advance(500);
  fs.writeFileSync(at('f'), 'changed');
  await fsp.writeFile(at('g'), 'new');
  fs.utimesSync(at('g'), 1, 2);
  fs.rmSync(at('d'), { recursive: true });
  await sim.clock.advance(5);
  const look = (name: string) => [read(name), fs.statSync(at(name)).mtimeMs];
  expect(node.run(() => [look('f'), look('g'), fs.existsSync(at('d'))])).toEqual([
    ['changed', start + 500],
    ['new', 2_000],
    false,
  ]);
  expect([...heard]).toEqual(['f', 'g', 'd']);
});

test('one seed gives one run, whatever the real names, inode numbers and times', async () => {
  const run = async () => {
    let seen;
    const { error, digest } = await inNode(async () => {
      await fsp.appendFile(at('f'), 'x');
      const { ino, dev, mtimeMs, birthtimeMs } = await fsp.stat(at('d/inner'));
      seen = [ino, dev, mtimeMs, birthtimeMs, fs.mkdtempSync(at('t-')).slice(-6)];
      for await (const { name } of await fsp.opendir(real)) seen.push(name);
    });
    expect(error).toBeUndefined();
    return [digest, seen];
  };
  const first = await run();
  removeFolder();
  makeFolder();
  expect(await run()).toEqual(first);
});

test('links lead into volumes and out of them, and the folders above one can be written', () => {
  sim.volume(at('no/such/data'), { shared: true });
  idle().run(() => {
    fs.symlinkSync(at('no/such/data'), at('in'));
    fs.symlinkSync(at('f'), at('in/out'));
    fs.writeFileSync(at('in/copy'), read('in/out'));
    fs.writeFileSync(at('no/log'), '');
    expect(fs.readdirSync(at('no'))).toEqual(['log', 'such']);
  });
  expect(read('no/such/data/copy')).toBe('precious');
});

test('devices are simulated', async () => {
  const draws = [];
  const use = () => {
    fs.writeFileSync('/dev/null', 'x');
    const bytes = Buffer.alloc(8);
    fs.readSync(fs.openSync('/dev/urandom', 'r'), bytes);
    draws.push(fs.readFileSync('/dev/null', 'utf8') + bytes.toString('hex'));
  };
  for (const seed of [1, 1, 2]) expect((await inNode(use, seed)).error).toBeUndefined();
  expect(draws.map((draw) => draw === draws[0])).toEqual([true, true, false]);
});

describe('a file that was opened outside the node', () => {
  test.each<[string, string, (file: fsp.FileHandle) => unknown]>([
    ['a write', 'r+', ({ fd }) => fs.writeSync(fd, 'x')],
    ['a write with a callback', 'r+', ({ fd }) => promisify(fs.write)(fd, 'x')],
    ['writeFile', 'r+', (file) => file.writeFile('x')],
    ['a write at a position', 'r+', (file) => file.write('x', 0)],
    ['a stream', 'r+', ({ fd }) => fs.createWriteStream('', { fd, autoClose: false }).write('x')],
    ['ftruncate', 'a', ({ fd }) => fs.ftruncateSync(fd)],
    ['truncate', 'a', (file) => file.truncate()],
    ['chmod', 'r', (file) => file.chmod(0)],
    ['futimes', 'r', ({ fd }) => promisify(fs.futimes)(fd, 1, 1)],
  ])('refuses %s, even if the error is caught', async (_, flags, change) => {
    const before = state();
    const file = await fsp.open(at('f'), flags);
    const { error } = await inNode(() => (async () => change(file))().catch(() => {}));
    await file.close();
    expect(error?.message).toContain(`Node "a" would change the real file "${at('f')}"`);
    expect(state()).toEqual(before);
  });

  test('refuses a write to a stream that is still opening', async () => {
    const stream = fs.createWriteStream(at('f'), { flags: 'r+' });
    const { error } = await inNode(() => stream.write('x'));
    await once(stream.end(), 'close');
    expect(error?.message).toContain('would change the real file');
    expect(read('f')).toBe('precious');
  });

  test('can be read and appended to', async () => {
    const file = await fsp.open(at('f'), 'a+');
    const { error } = await inNode(async () => file.write(` ${await file.readFile('utf8')}`));
    await file.close();
    expect([error, read('f')]).toEqual([undefined, 'precious precious']);
  });
});
