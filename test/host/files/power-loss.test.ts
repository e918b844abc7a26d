import fs from 'node:fs';
import { contents, runWithVolume, statesAfter, sync } from './support';

function durably(name: string, text: string) {
  fs.writeFileSync(`/data/${name}`, text);
  sync(`/data/${name}`);
  sync('/data');
}

const write = () => fs.writeFileSync('/data/f', 'new');

test('a kill keeps what was written, and a later power loss may still take it', async () => {
  expect(await statesAfter(write, ['kill'])).toEqual([{ f: 'new' }]);
  expect(await statesAfter(write, ['kill', 'power'])).toContainEqual({});
});

test.each(['power', undefined] as const)(
  'a crash by %s may lose the name, the data or neither',
  async (how) => {
    const states = await statesAfter(write, [how]);
    expect(states).toEqual(expect.arrayContaining([{}, { f: '' }, { f: 'new' }]));
    for (const state of states) expect([undefined, '', 'new', '\0\0\0']).toContain(state.f);
  },
);

test('data needs a sync of the file, and a name a sync of its folder', async () => {
  expect(await statesAfter(() => (write(), sync('/data/f')))).toEqual([{ f: 'new' }, {}]);
  expect(await statesAfter(() => (write(), sync('/data')))).not.toContainEqual({});
  expect(await statesAfter(() => durably('f', 'new'))).toEqual([{ f: 'new' }]);
});

test.each([{ flush: true }, { flag: 'as' }])('%j syncs the data', async (options) => {
  const work = () => (fs.writeFileSync('/data/f', Buffer.from('new'), options), sync('/data'));
  expect(await statesAfter(work)).toEqual([{ f: 'new' }]);
});

test('a rename is whole or not at all, also between folders', async () => {
  const work = () => {
    fs.mkdirSync('/data/d');
    durably('d/f', 'old');
    sync('/data/d');
    durably('g', 'new');
    fs.renameSync('/data/g', '/data/d/f');
  };
  expect(await statesAfter(work)).toEqual([{ 'd/f': 'new' }, { 'd/f': 'old', g: 'new' }]);
});

test("a folder's changes keep their order, and a removed file may come back", async () => {
  const work = () => {
    for (const name of 'ab') durably(name, name);
    for (const name of 'ab') fs.unlinkSync(`/data/${name}`);
  };
  expect(await statesAfter(work)).toEqual([{ a: 'a', b: 'b' }, { b: 'b' }, {}]);
});

test('a synced file is lost with a new folder whose own name was not synced', async () => {
  const work = () => {
    fs.mkdirSync('/data/d');
    fs.writeFileSync('/data/d/f', 'x');
    ['/data/d/f', '/data/d'].forEach(sync);
  };
  expect(await statesAfter(work)).toEqual([{ 'd/f': 'x' }, {}]);
});

test('a write tears only between sectors, and spoils nothing that was synced', async () => {
  const states = await statesAfter(() => {
    durably('log', 'a'.repeat(500));
    fs.appendFileSync('/data/log', 'b'.repeat(1_000));
  });
  expect(new Set(states.map(({ log }) => log.length))).toEqual(new Set([500, 512, 1_024, 1_500]));
  for (const { log } of states)
    expect(log).toMatch(/^a{500}(b{12}|\0{12})?(b{512}|\0{512})?(b{476}|\0{476})?$/);
});

test('what one power loss has left outlasts the next', async () => {
  expect(await statesAfter(write, ['power', 'power'])).toEqual(await statesAfter(write));
});

test('a shared volume loses nothing', () =>
  runWithVolume((sim) => {
    sim.volume('/shared', { shared: true });
    sim.node('a', () => fs.writeFileSync('/shared/f', 'kept'));
    sim.faults.crash('a', { how: 'power' });
    expect(fs.readFileSync('/shared/f', 'utf8')).toBe('kept');
  }));

test('an operation that a crash overtakes has no effect, and descriptors end with the boot', () =>
  runWithVolume(async (sim) => {
    const node = sim.node('a', () => {});
    const done = jest.fn();
    const fd = node.run(() => fs.openSync('/data/f', 'w'));
    node.run(() => fs.write(fd, 'late', done));
    sim.faults.crash(node, { how: 'kill', duration: 1 });
    await sim.clock.advance(100);
    expect(done).not.toHaveBeenCalled();
    expect(node.run(contents)).toEqual({ f: '' });
    expect(() => node.run(() => fs.writeSync(fd, 'x'))).toThrow('EBADF');
  }));
