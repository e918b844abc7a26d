import { fc, scenario, sim } from 'jest-faultline';

const idle = (sim, options?) => sim.node('a', () => {}, options);
const SEEDS = Array.from({ length: 60 }, (_, seed) => seed);

/** What a file holds after `work` and a crash, and what the trace says of it, for each seed. */
async function afterCrash(work: (disk) => Promise<unknown>) {
  const outcomes = [];
  const crashing = scenario({}, async (sim) => {
    const { disk } = idle(sim);
    await work(disk);
    sim.faults.crash('a');
    outcomes.push({
      content: await disk.read('f'),
      told: sim.events.find(({ kind }) => kind === 'fault')?.type,
    });
  });
  for (const seed of SEEDS) expect(await crashing.run({ seed })).toMatchObject({ passed: true });
  return outcomes;
}

const contentsOf = (outcomes) => new Set(outcomes.map(({ content }) => content));

describe('with no crash', () => {
  test('a file holds text, bytes, records or one value, as copies', async () => {
    const { disk } = idle(sim);
    const value = { term: 1 };
    await disk.write('value', value);
    value.term = 2;
    for (const [file, first, second] of [
      ['text', 'ab', 'c'],
      ['bytes', Buffer.from([1]), Buffer.from([2])],
      ['records', { n: 1 }, [2]],
    ]) {
      await disk.append(file, first);
      await disk.append(file, second);
    }
    (await disk.read('records')).pop();
    const contents = await Promise.all(
      ['value', 'text', 'bytes', 'records', 'none'].map((f) => disk.read(f)),
    );
    expect(contents).toEqual([{ term: 1 }, 'abc', Buffer.from([1, 2]), [{ n: 1 }, [2]], undefined]);
  });

  test('an operation takes the persist delay, and they finish in the order of their calls', async () => {
    const { disk } = idle(sim, { delays: { persist: [10, 50] } });
    const finished = [];
    await Promise.all(SEEDS.map((n) => disk.append('f', n).then(() => finished.push([n, sim.clock.now()]))));
    expect(finished.map(([n]) => n)).toEqual(SEEDS);
    expect(finished.every(([, time]) => time >= 10 && time <= 50)).toBe(true);
  });

  test('an append of the wrong form, and a value that is no data, are refused', async () => {
    const { disk } = idle(sim);
    await disk.write('f', 'text');
    expect(() => disk.append('f', Buffer.from('x'))).toThrow('Can\'t append bytes to "f", which holds text');
    expect(() => disk.write('g', { run() {} })).toThrow('data.run is a function');
    expect(() => disk.read('')).toThrow('A file name must be');
  });
});

describe('at a crash', () => {
  test('synced data is kept, and nothing is reported', async () => {
    const outcomes = await afterCrash((disk) => disk.append('f', 'kept').then(() => disk.sync('f')));
    expect(outcomes).toEqual(SEEDS.map(() => ({ content: 'kept', told: undefined })));
  });

  test('an unsynced write is kept or lost, but never torn', async () => {
    const outcomes = await afterCrash(async (disk) => {
      await disk.write('f', 'old');
      await disk.sync();
      await disk.write('f', 'new');
    });
    expect(new Set(outcomes.map(({ content, told }) => `${content} ${told}`))).toEqual(
      new Set(['new undefined', 'old lostWrite']),
    );
  });

  test('an unsynced append is kept, lost or torn, as the seed says and the trace tells', async () => {
    const work = (disk) => disk.append('f', 'abc');
    const outcomes = await afterCrash(work);
    expect(new Set(outcomes.map(({ content, told }) => `${content} ${told}`))).toEqual(
      new Set(['abc undefined', 'undefined lostWrite', 'a tornWrite', 'ab tornWrite']),
    );
    expect(await afterCrash(work)).toEqual(outcomes);
  });

  test('records are lost whole, from the end', async () => {
    const outcomes = await afterCrash((disk) => Promise.all([1, 2].map((n) => disk.append('f', { n }))));
    expect(new Set(outcomes.map(({ content = [] }) => content.map(({ n }) => n).join()))).toEqual(
      new Set(['', '1', '1,2']),
    );
  });

  test.each([
    ['is under way', async (disk) => void (await disk.write('f', 'x'), disk.sync('f'))],
    ['was of another file', (disk) => disk.write('f', 'x').then(() => disk.sync('g'))],
    ['began before the write', (disk) => Promise.all([disk.sync(), disk.write('f', 'x')])],
  ])('a sync that %s protects nothing', async (_, work) => {
    expect(contentsOf(await afterCrash(work))).toEqual(new Set(['x', undefined]));
  });

  test('a log keeps all that was synced and a prefix of the rest, through any number of crashes', async () => {
    const input = fc.array(fc.oneof(fc.constantFrom('SYNC', 'CRASH'), fc.stringMatching(/^[a-z]{1,5}$/)), {
      maxLength: 30,
      size: 'max',
    });
    const logging = scenario({ input, seed: 1 }, async (sim, steps) => {
      const { disk } = idle(sim);
      let [written, synced] = ['', ''];
      for (const step of steps) {
        if (step === 'SYNC') await disk.sync().then(() => (synced = written));
        else if (step !== 'CRASH') await disk.append('f', step).then(() => (written += step));
        else {
          sim.faults.restart('a');
          const found = (await disk.read('f')) ?? '';
          expect([found.startsWith(synced), written.startsWith(found)]).toEqual([true, true]);
          sim.sometimes('something is lost', found !== written);
          written = synced = found;
        }
      }
    });
    await expect(logging).toHold();
  });

  test("an operation that the test awaits rejects, and the node's own never finishes", async () => {
    const finished = jest.fn();
    const { disk } = sim.node('a', (node) => node.disk.write('f', 1).then(finished, finished));
    const writing = disk.write('g', 1);
    sim.faults.crash('a');
    await expect(writing).rejects.toMatchObject({ code: 'ENODEDOWN' });
    await expect(disk.sync()).rejects.toThrow("is down, so it can't sync its disk");
    await sim.clock.advance(100);
    expect(finished).not.toHaveBeenCalled();
  });

  test('the report shows what was lost, however much happened afterwards', async () => {
    const faults = [{ kind: 'crash', at: 50, node: 'a', duration: 10 }];
    const forgetful = scenario({ faults }, async (sim) => {
      const a = sim.node('a', () => void setInterval(() => a.log('still here'), 10));
      await a.disk.append('wal', 'a record');
      await sim.clock.advance(1_000);
      expect(await a.disk.read('wal')).toBe('a record');
    });
    expect((await forgetful.check({ seed: 1 })).failure.report).toMatch(
      'lost 1 of 1 unsynced write to "wal"',
    );
  });
});
