import fs from 'node:fs';
import v8 from 'node:v8';
import vm from 'node:vm';
import { runWithVolume, sync } from './support';

v8.setFlagsFromString('--expose-gc');
const gc = vm.runInNewContext('gc');
const { memoryUsage } = process;
const SIZE = 256 * 1_024;

const saves: [string, (bytes: Buffer) => void][] = [
  ['anew', (bytes) => fs.writeFileSync('/data/f', bytes)],
  ['in place', (bytes) => fs.writeFileSync('/data/f', bytes, { flag: fs.constants.O_WRONLY })],
  [
    'by a rename',
    (bytes) => {
      fs.writeFileSync('/data/next', bytes, { flush: true });
      fs.renameSync('/data/next', '/data/f');
    },
  ],
];

describe.each(saves)('a file that is rewritten %s', (_, save) => {
  test('takes memory by its size', async () => {
    const used = () => (gc(), gc(), memoryUsage().arrayBuffers);
    const before = used();
    let kept;
    await runWithVolume((sim) => {
      kept = sim.node('a', () => {
        fs.writeFileSync('/data/f', '');
        for (let n = 0; n < 150; n++) save(Buffer.alloc(SIZE, n));
      });
    });
    expect(used() - before).toBeLessThan(50 * SIZE);
    expect(kept.name).toBe('a');
  });

  test('may still lose all of its versions, or none', async () => {
    const endings = new Set();
    for (let seed = 1; seed <= 60 && !(endings.has('old') && endings.has('\x14')); seed++) {
      await runWithVolume((sim) => {
        const node = sim.node('a', () => {});
        node.run(() => {
          fs.writeFileSync('/data/f', 'old', { flush: true });
          sync('/data');
          for (let n = 1; n <= 20; n++) save(Buffer.alloc(SIZE, n));
        });
        sim.faults.crash(node, { how: 'power' });
        sim.faults.restart(node);
        const text = node.run(() => fs.readFileSync('/data/f', 'latin1'));
        endings.add(text.length === SIZE ? text.at(-1) : text);
      }, seed);
    }
    expect([...endings]).toEqual(expect.arrayContaining(['old', '\x14']));
  });
});
