import fs from 'node:fs';
import { promisify } from 'node:util';
import { sim } from 'jest-faultline';

const readFile = promisify(fs.readFile);

test("a node's readFile calls back, though the process used it before any simulation", async () => {
  await readFile(__filename);

  const read = await sim.client('a').run(async () => {
    fs.writeFileSync('note', 'mine');
    const fd = fs.openSync('note', 'r');
    fs.readSync(fd, Buffer.alloc(1));
    return [await readFile('note', 'utf8'), await readFile(fd, 'utf8'), fs.fstatSync(fd).size];
  });

  expect(read).toEqual(['mine', 'ine', 4]);
});
