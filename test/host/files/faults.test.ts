import { type Fault, faultSchedule, fc, scenario, sim } from 'jest-faultline';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { contents, runWithVolume, sync } from './support';

describe('a crash between two synchronous operations', () => {
  test.each([
    [1, { a: '' }],
    [2, { a: 'a' }],
    [3, { a: 'a', b: '' }],
  ])('after change %i, nothing that follows has an effect', (afterFileChange, left) => {
    const faults: Fault[] = [{ kind: 'crash', at: 10, node: 'a', how: 'kill', duration: 5, afterFileChange }];
    return runWithVolume(
      async (sim) => {
        const reached = jest.fn();
        sim.node('peer', (node) => node.on('saved', reached));
        const node = sim.node('a', async (node) => {
          if (sim.clock.now() > 0) return;
          await sleep(20);
          try {
            for (const name of 'ab') fs.writeFileSync(`/data/${name}`, name);
            reached();
          } finally {
            node.send('peer', 'saved');
            setTimeout(reached, 1);
            fs.writeFile('/data/async', '', reached);
            fs.writeFileSync('/data/sync', '');
          }
        });
        await sim.clock.advance(100);
        expect(reached).not.toHaveBeenCalled();
        expect(node.run(contents)).toEqual(left);
      },
      1,
      faults,
    );
  });

  test('the error that stops the code fails no run, wherever it escapes', () =>
    runWithVolume(async (sim) => {
      const save = () => fs.writeFileSync('/data/f', 'x');
      const starts = {
        boot: save,
        timer: () => setTimeout(save, 1),
        immediate: () => setImmediate(save),
        tick: () => process.nextTick(save),
        promise: () => void sleep(1).then(save),
        callback: () => fs.stat('/data', save),
        message: (node) => (node.on('go', save), node.send(node.name, 'go')),
        request: (node) => (node.handle('go', save), void node.request(node.name, 'go')),
      };
      const nodes = Object.entries(starts).map(([name, start]) => sim.node(name, start, { startAfter: 1 }));
      for (const { name } of nodes) sim.faults.add({ kind: 'crash', at: 0, node: name, afterFileChange: 1 });
      await sim.clock.advance(100);
      expect(nodes.filter(({ isUp }) => isUp)).toEqual([]);
    }));

  /** Both files are synced before any time passes, so only a crash between them breaks the pair. */
  const pair = (faults) =>
    scenario({ faults }, async (sim) => {
      sim.volume('/data');
      sim.node('a', () => {
        if (fs.existsSync('/data/a') !== fs.existsSync('/data/b')) throw new Error('Half of the pair');
        setInterval(() => {
          const change = fs.existsSync('/data/a') ? fs.rmdirSync : fs.mkdirSync;
          for (const name of 'ab') change(`/data/${name}`);
          sync('/data');
        }, 50);
      });
      await sleep(500);
    });
  const schedule = faultSchedule({ kinds: ['crash'], duration: 500 });

  test.each([
    ['guided', schedule],
    ['blind', schedule.map((faults) => faults)],
  ])('the %s search finds one, and it replays as JSON', async (_, faults) => {
    const { failure } = await pair(faults).check({ seed: 1, runs: 500 });
    expect(failure.faults).toEqual([
      expect.objectContaining({ kind: 'crash', afterFileChange: expect.any(Number) }),
    ]);
    const again = await pair(faults).run(
      JSON.parse(JSON.stringify({ seed: failure.seed, faults: failure.faults })),
    );
    expect(again.error.message).toMatch('Half of the pair');
  });

  test('a pause cannot come there', () => {
    sim.node('a', () => {});
    expect(() => sim.faults.add({ kind: 'pause', at: 0, node: 'a', afterFileChange: 1 })).toThrow(
      'only a crash',
    );
  });
});

describe('a failing disk', () => {
  async function nodeWith(kind: 'diskFull' | 'diskError') {
    sim.volume('/data');
    const node = sim.node('a', () => {});
    node.run(() => (fs.writeFileSync('/data/f', 'old'), sync('/data')));
    sim.faults.add({ kind, at: 1, node: 'a', duration: 100 });
    await sim.clock.advance(1);
    return node;
  }

  test('a full one takes nothing new, may take part of a write, and still reads and overwrites', async () => {
    const node = await nodeWith('diskFull');
    await expect(node.disk.write('f', 'x')).rejects.toMatchObject({ code: 'ENOSPC' });
    node.run(() => {
      expect(() => fs.mkdirSync('/data/d')).toThrow("ENOSPC: no space left on device, mkdir '/data/d'");
      fs.writeFileSync('/data/f', 'new', { flag: 'r+' });
      expect(() => fs.appendFileSync('/data/f', 'x'.repeat(5_000))).toThrow('ENOSPC');
      expect(contents()).toEqual({ f: 'new'.padEnd(4_096, 'x') });
      expect(fs.statfsSync('/data').bavail).toBe(0);
    });
    await sim.clock.advance(100);
    node.run(() => fs.mkdirSync('/data/d'));
  });

  test('a broken one fails reads, writes and syncs, and a second sync saves nothing', async () => {
    const node = await nodeWith('diskError');
    await expect(node.disk.sync()).rejects.toMatchObject({ code: 'EIO' });
    await expect(node.run(() => fs.promises.readFile('/data/f'))).rejects.toThrow('EIO: i/o error, read');
    expect(() => node.run(() => fs.appendFileSync('/data/f', 'x'))).toThrow('EIO: i/o error, write');
    expect(() => node.run(() => sync('/data/f'))).toThrow('EIO: i/o error, fsync');
    await sim.clock.advance(100);
    expect(node.run(() => (sync('/data/f'), contents()))).toEqual({ f: 'old' });
    sim.faults.restart(node);
    expect(node.run(contents)).toEqual({ f: '\0\0\0' });
  });

  test.each([
    ['diskFull', 'ENOSPC'],
    ['diskError', 'EIO'],
  ] as const)('%s is generated only when asked for', async (kind, code) => {
    const logs = scenario({ faults: faultSchedule({ kinds: [kind], duration: 300 }) }, async (sim) => {
      sim.volume('/data');
      sim.node('a', () => setInterval(() => fs.appendFileSync('/data/log', 'line\n'), 50));
      await sleep(300);
    });
    const { failure } = await logs.check({ seed: 1 });
    expect(failure.faults).toEqual([expect.objectContaining({ kind, node: 'a' })]);
    expect(failure.error.message).toMatch(code);
    expect(fc.sample(faultSchedule(), { seed: 1, numRuns: 200 }).flat()).not.toContainEqual(
      expect.objectContaining({ kind }),
    );
  });

  test('a report shows it from its start, not from the first call that met it', async () => {
    const faults: Fault[] = [{ kind: 'diskFull', at: 10, node: 'a', duration: 100 }];
    const logs = scenario({ faults }, async (sim) => {
      sim.volume('/data');
      sim.node('a', () => setTimeout(() => fs.appendFileSync('/data/log', 'line\n'), 50));
      await sleep(300);
    });
    await expect(expect(logs).toHold()).rejects.toThrow(/ 10 ms {2}fill the disk of a/);
  });
});
